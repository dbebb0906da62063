"""The ways in: paths, text, or the files of a request."""

import gc
from collections.abc import Sequence

from treefall.errors import ModelError, Problem
from treefall.formats.assembly import Assembly
from treefall.formats.files import FilePath, collect, too_large
from treefall.formats.source import SourceFile
from treefall.limits import MAX_MODEL_BYTES
from treefall.model import Model, with_default_tops
from treefall.spelling import composed


def load(source: FilePath | Sequence[FilePath]) -> Model:
    """Read and validate the model in a file, or in a list of files. Raises ModelError with all its problems.

    >>> treefall.load("examples/hecs.dft").tops
    ('System',)
    """
    return _checked(read(collect(source)))


def loads(text: str | bytes, *, name: str = "") -> Model:
    """As `load`, for the text of a model in any format. `name` is the file name to show in messages.

    >>> treefall.loads("toplevel Pumps; Pumps and A B; A lambda=1e-4; B lambda=2e-4;").tops
    ('Pumps',)
    """
    # The mark overrides any encoding that an XML declaration names.
    content = text.encode("utf-8-sig", "replace") if isinstance(text, str) else text
    return _checked(read([SourceFile(name, content)]))


def read(files: Sequence[SourceFile]) -> Model:
    """The model, not yet validated. No file is opened."""
    from treefall.expressions.dimensions import with_units

    if all(file.included for file in files):
        raise ModelError(Problem("no model was given; name a file"))
    if sum(len(file.content) for file in files) > MAX_MODEL_BYTES:
        raise too_large(files[0].name)
    assembly = Assembly(files)
    collecting = gc.isenabled()
    try:
        # Nothing that is read is garbage, yet the collector would walk it again and again.
        if collecting:
            gc.disable()
        model = with_units(with_default_tops(assembly.model()))
    except ModelError as error:
        raise ModelError([*assembly.problems, *error.problems]) from None
    finally:
        if collecting:
            gc.enable()
    if assembly.problems:
        raise ModelError(_with_further_problems(model, assembly.problems))
    # Text is put in NFC as it is decoded, but escapes in YAML, JSON and XML are resolved later.
    escapes = any(b"\\" in file.content or b"&#" in file.content.replace(b"\0", b"") for file in files)
    if escapes and composed(text := repr(model)) != text:
        from treefall.wire import with_checked_types

        return with_checked_types(model)
    return model


def _checked(model: Model) -> Model:
    from treefall.validation import validate

    validate(model)
    return model


def _with_further_problems(model: Model, problems: list[Problem]) -> list[Problem]:
    from treefall.validation import in_file_order

    try:
        _checked(model)
    except ModelError as error:
        return in_file_order([*problems, *error.problems])
    return in_file_order(problems)
