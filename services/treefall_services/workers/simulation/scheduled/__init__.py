"""Crude runs of a core with a schedule, as a generalised semi-Markov process (Glynn, 1989).

graph     its discrete states, found through the same steps as its chain when a run first needs them
lanes     the kernel that takes runs through that graph, with their ages and repair times
sampling  one call
"""
