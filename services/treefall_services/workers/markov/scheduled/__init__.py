"""Solves a core that has a schedule, or repair below an order-sensitive element.

states    its chain, with a jump matrix for each action
lumping   merges its states that have the same future
orders    bounds it over every order of dependents
flows     advances distributions between two actions
legs      follows the calendar, and reuses the work of equal legs
readouts  turns its rows into outcomes, flows and counts
listing   its states and transitions, for a drawing
"""
