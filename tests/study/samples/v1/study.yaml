cpshunt: study
version: 1
name: Sample
yard: yard.yaml
profile: profile.yaml
without: []
tracks: {shed: 120}
facilities: {cleaners: {hours: 20:00-06:00}}
crews: {fitters: {tasks: check}}
rules: {reverse_during_service: true}
sizes: {from: 1, to: 12, step: 11}
reliability: 0.6
confidence: 0.8
draws: 5
least_draws: 2
time_limit: 2 min
seed: 3
variants:
  longer:
    tracks: {north: {length: 240}}
    facilities: {cleaners: {capacity: 2}, annex: {tasks: clean, tracks: north}}
    crews: {fitters: {capacity: 2}}
    rules: {drivers: 2}
  idle: {yard: yard.yaml, without: all}
  singles: {profile: {train_units: {1: 1}}}
