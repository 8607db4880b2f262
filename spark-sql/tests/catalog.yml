name: repeated_song_counts_once
description: Of two records of one song, the first in sort order counts.
model: catalog
given:
  song_data:
    - { song_id: S1, title: Version B, artist_id: A1 }
    - { song_id: S1, title: Version A, artist_id: A1 }
    - { song_id: S2, title: Version B, artist_id: A1 }
expect:
  - { song_id: S1, title: Version A }
  - { song_id: S2, title: Version B }
