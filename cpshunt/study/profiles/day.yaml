# A whole weekday, in which some units also stand by between the peaks. The hours are ours.
cpshunt: profile
version: 1
like: night
start: "09:00"
end: "09:00"

arrivals:
  hours: {09:10-10:30: 0.25, 17:20-01:40: 0.75}
departures:
  hours: {15:30-18:30: 0.5, 05:00-08:30: 0.5}
