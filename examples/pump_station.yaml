# A pump station as it is run: a duty pump that wears, a standby with a tested switch, and a costed plan.
# The rates and prices are illustrative. Times are in hours.
treefall: 1
name: Pump station
mission_time: 43800
top: No water
parameters:
  round: 1460
gates:
  No water: {or: [Pumps, Inlet screen, Motor], downtime_cost: 500}
  Pumps: {or: [Both pumps, Switch too late]}
  Both pumps: {wsp: [Duty pump, Standby pump]}
  Switch too late: {pand: [Switch, Duty pump]}
events:
  Duty pump: {rate: 3e-4, phases: 3, repair: 0.02, crew: Fitter, failure_cost: 9000}
  Standby pump: {rate: 1e-4, dormancy: 0.1, repair: 0.02, crew: Fitter, failure_cost: 9000}
  Switch:
    periodic_test: {rate: 1e-5, interval: 4380, first_test: 4380}
  Inlet screen: {rate: 1e-6, repair: 0.25, failure_cost: 300}
  Motor:
    weibull: {shape: 3, scale: 120000}
    failure_cost: 20000
crews:
  Fitter: {order: arrival}
maintenance:
  Vibration round:
    inspect: [Duty pump]
    every: round
    threshold: 2
    detection: 0.9
    revealed: true
    cost: 150
    renewal_cost: 1200
  Motor overhaul: {replace: [Motor], every: 17520, cost: 2500}
stocks:
  Rotors: {parts: [Both pumps], size: 1, lead_time: 720, stages: 2, cost: 2000, holding_cost: 0.02}
