import shutil

import pytest

from support.paths import ROOT
from web.driving import Workbench


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    for name in (
        "hecs.dft",
        "flight.yaml",
        "loss_of_cooling.yaml",
        "water_supply.yaml",
        "uncertain_pumps.yaml",
    ):
        shutil.copy(ROOT / "examples" / name, folder)
    with Workbench(folder) as started:
        yield started
