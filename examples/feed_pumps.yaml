# Three feed pumps, of which one is enough. They wear, share a fitter, and take a day to repair.
# No Markov chain holds that, so it is simulated. The numbers are illustrative. Times are in hours.
treefall: 1
name: Feed pumps
mission_time: 8760
top: No feed
parameters:
  repair: 24
gates:
  No feed: {and: [Pump A, Pump B, Pump C]}
events:
  Pump A: {weibull: {shape: 2, scale: 40000}, repair_time: repair, crew: Fitter}
  Pump B: {weibull: {shape: 2, scale: 40000}, repair_time: repair, crew: Fitter}
  Pump C: {weibull: {shape: 2, scale: 60000}, repair_time: repair, crew: Fitter}
crews:
  Fitter: {order: arrival}
