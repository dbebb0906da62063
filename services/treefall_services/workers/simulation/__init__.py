"""Simulates a core with the steps of `dynamics`. docs/simulation.md explains the estimators.

set-up  layout, plans, simulator
a run   streams, paths, hazards, rates, stepping, scores, runs
tuning  ladders, traces, kinship, fitting, tuning

`scheduled` simulates a core that has a schedule.
"""
