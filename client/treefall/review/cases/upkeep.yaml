A part that is replaced by the calendar:
  source: It must outlive two whole intervals, and then half of one.
  model:
    top: A
    events: {A: {weibull: {shape: 2, scale: 100}}}
    maintenance: {Overhaul: {replace: [A], every: 20}}
  options: {times: [50]}
  expect:
    reliability.0: {formula: "exp(-2*0.04 - 0.01)", value: 0.9139311852712282}

The cost of inspections in the long run:
  source: Each interval costs one inspection, and one renewal if the part has failed.
  model:
    top: A
    events: {A: {rate: 0.01}}
    maintenance: {Round: {inspect: [A], every: 10, cost: 3, renewal_cost: 5}}
  call: costs
  expect:
    cost_rate: {formula: "(3 + 5*(1 - exp(-0.1)))/10", value: 0.3475812909820202}

A latent fault in a phased mission:
  source: The second phase needs both parts, so either may fail at any time in both.
  model:
    gates: {Both: {and: [A, B]}, Either: {or: [A, B]}}
    events: {A: {rate: 0.01}, B: {rate: 0.01}}
    mission: {one: {duration: 3, top: Both}, two: {duration: 2, top: Either}}
  expect:
    unreliability.0: {formula: "1 - exp(-0.1)", value: 0.09516258196404043}

A spare that has to be ordered:
  source: An alternating renewal process, which is down for the lead time and the repair.
  model:
    top: A
    events: {A: {rate: 0.1, repair: 2}}
    stocks: {S: {parts: [A], size: 0, lead_time: 3, stages: 2}}
  call: availability
  expect:
    steady_unavailability: {formula: "3.5/13.5", value: 0.25925925925925924}

Renewal theory for a pair that is overhauled:
  source: The pair must survive each of ten like periods.
  model:
    top: T
    gates: {T: {and: [A, B]}}
    events: {A: {rate: 0.1}, B: {rate: 0.1}}
    maintenance: {Overhaul: {replace: [T], every: 1}}
  options: {times: 10, method: renewal}
  expect:
    unreliability.0: {formula: "1 - (1 - (1 - exp(-0.1))**2)**10", value: 0.08695646013649976}
