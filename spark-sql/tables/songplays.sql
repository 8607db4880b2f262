/* ---
description: One row for each song play.
key: [songplay_id]
partition_by: [year, month]
checks:
  known_level: level is null or level in ('free', 'paid')
--- */
with

-- One song for each way that a play can name it, so the join cannot multiply plays. Lengths are compared in
-- microseconds, since a file that has been through pandas may have 246.30812000000003 for 246.30812.
matches as (
    select
        title,
        artist_name,
        rint(duration * 1e6) as micros,
        min(song_id) as song_id,
        min_by(artist_id, song_id) as artist_id
    from {{ref "catalog"}}
    group by title, artist_name, rint(duration * 1e6)
),

ranked as (
    select
        *,
        rint(duration * 1e6) as micros,
        -- The year and month change no rank. They show that one month's rows need no other month's.
        row_number() over (
            partition by year, month, start_time
            order by user_id, session_id, item_in_session
        ) - 1 as rank_in_millisecond
    from {{ref "plays"}}
)

select
    unix_millis(ranked.start_time) * 1000 + ranked.rank_in_millisecond as songplay_id,
    ranked.start_time,
    ranked.user_id,
    ranked.level,
    matches.song_id,
    matches.artist_id,
    ranked.session_id,
    ranked.location,
    ranked.user_agent,
    ranked.year,
    ranked.month
from ranked
left join matches using (title, artist_name, micros)
