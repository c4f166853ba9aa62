# The Scorff's yearly assessment, from its trap counts. data/README.md credits them.
title: The Scorff
spawners: scorff_trap.yaml
limit: scorff_curve.yaml
eggs_per_spawner: {1SW: 1568, MSW: 4455}
assess: {grading: scotland}
advise: {probability: 0.75}
alternatives:
  Beverton-Holt: {limit: {shape: beverton-holt}}
  The agency's limit: {limit: 630000}
retrospective: 5
