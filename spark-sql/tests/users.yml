name: listener_as_of_latest_play
description: A listener is as their latest play has them. A play with no user makes no listener.
model: users
given:
  plays:
    - { user_id: 50, start_time: 2018-12-01T00:00:00Z, last_name: New, level: paid }
    - { user_id: 50, start_time: 2018-11-30T23:59:59.999Z, last_name: Old, level: free }
    - { user_id: 31, start_time: 2018-11-06T10:00:00Z, item_in_session: 1, last_name: Tie, level: paid }
    - { user_id: 31, start_time: 2018-11-06T10:00:00Z, item_in_session: 2, last_name: Tie, level: free }
    - { start_time: 2018-11-07T10:00:00Z, level: free }
expect:
  - { user_id: 50, last_name: New, level: paid }
  - { user_id: 31, last_name: Tie, level: free }
