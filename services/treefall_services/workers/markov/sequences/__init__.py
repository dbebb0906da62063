"""The minimal sequences of failures in a dynamic core.

automaton, or that of phases -> search -> orderings -> service
"""
