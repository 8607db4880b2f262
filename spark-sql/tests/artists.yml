- name: artist_name
  description: An artist has their most frequent name, then the shortest, then the first in sort order.
  model: artists
  given:
    catalog:
      - { artist_id: A1, artist_name: The Duo }
      - { artist_id: A1, artist_name: The Duo }
      - { artist_id: A1, artist_name: Duo }
      - { artist_id: A2, artist_name: Aardvark }
      - { artist_id: A2, artist_name: Zed }
      - { artist_id: A2, artist_name: Abe }
  expect:
    - { artist_id: A1, name: The Duo }
    - { artist_id: A2, name: Abe }

- name: artist_place
  description: The place comes whole from one record, which has coordinates if any has.
  model: artists
  given:
    catalog:
      - { artist_id: A1, artist_location: Oslo }
      - { artist_id: A1, artist_location: Rome, artist_latitude: 41.9, artist_longitude: 12.5 }
      - { artist_id: A2 }
      - { artist_id: A2, artist_location: Lima }
      - { artist_id: A3 }
  expect:
    - { artist_id: A1, location: Rome, latitude: 41.9, longitude: 12.5 }
    - { artist_id: A2, location: Lima }
    - { artist_id: A3 }
