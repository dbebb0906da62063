"""Runs of a core with a schedule, as a generalised semi-Markov process (Glynn, 1989).

graph      its discrete states, found through the same steps as its chain when a run first needs them
starts     the states at time 0
damage     what makes states alike
mean_chain a Markov chain that behaves roughly as the graph does
guide      how near each state is to a rare failure
lanes      the records of runs in progress
stepping   the kernel that takes runs through the graph, with their ages and repair times
splitting  the copies of a run that a guide asks for
scores     what a run adds to the sums
sampler    makes runs
sampling   one call
"""
