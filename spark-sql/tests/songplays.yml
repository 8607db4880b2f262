- name: play_finds_its_song
  description: A play matches on the title, the song's own artist name and the duration. The lowest song_id wins.
  model: songplays
  given:
    catalog:
      - { song_id: S1, artist_id: A1, title: Match, artist_name: Duo feat. Guest, duration: 200.25 }
      - { song_id: S2, artist_id: A1, title: Other, artist_name: Duo, duration: 200.25 }
      - { song_id: S5, artist_id: A2, title: Twice, artist_name: Twin, duration: 100.5 }
      - { song_id: S4, artist_id: A3, title: Twice, artist_name: Twin, duration: 100.5 }
    plays:
      - { session_id: 10, title: Match, artist_name: Duo feat. Guest, duration: 200.25 }
      - { session_id: 11, title: Match, artist_name: Duo feat. Guest, duration: 200.26 }
      - { session_id: 12, title: Match, artist_name: Duo, duration: 200.25 }
      - { session_id: 13, title: Twice, artist_name: Twin, duration: 100.5 }
  expect:
    - { session_id: 10, song_id: S1, artist_id: A1 }
    - { session_id: 11, song_id: null, artist_id: null }
    - { session_id: 12, song_id: null, artist_id: null }
    - { session_id: 13, song_id: S4, artist_id: A3 }

- name: songplay_id
  description: The id is the time in milliseconds × 1,000, plus the play's rank within that millisecond.
  model: songplays
  given:
    plays:
      - { start_time: 2018-11-06T10:00:00.123Z, user_id: 32, session_id: 30, item_in_session: 0, level: free }
      - { start_time: 2018-11-06T10:00:00.123Z, user_id: 31, session_id: 30, item_in_session: 2, level: free }
      - { start_time: 2018-11-06T10:00:00.123Z, user_id: 31, session_id: 30, item_in_session: 1, level: paid }
      - { start_time: 2018-11-06T10:00:00.124Z, user_id: 31, session_id: 30, item_in_session: 3, level: paid }
  expect:
    - { songplay_id: 1541498400123000, user_id: 31, level: paid }
    - { songplay_id: 1541498400123001, user_id: 31, level: free }
    - { songplay_id: 1541498400123002, user_id: 32, level: free }
    - { songplay_id: 1541498400124000, user_id: 31, level: paid }
