name: iso_weeks_in_utc
description: Each moment comes once. Monday is 1, and the last day of 2018 is in week 1.
model: time
given:
  plays:
    - { start_time: 2018-11-06T10:00:00.123Z, year: 2018, month: 11, user_id: 31 }
    - { start_time: 2018-11-06T10:00:00.123Z, year: 2018, month: 11, user_id: 32 }
    - { start_time: 2018-12-30T23:30:00Z, year: 2018, month: 12 }
    - { start_time: 2018-12-31T00:30:00Z, year: 2018, month: 12 }
expect:
  - { start_time: 2018-11-06T10:00:00.123Z, hour: 10, day: 6, week: 45, weekday: 2 }
  - { start_time: 2018-12-30T23:30:00Z, hour: 23, day: 30, week: 52, weekday: 7 }
  - { start_time: 2018-12-31T00:30:00Z, hour: 0, day: 31, week: 1, weekday: 1 }
