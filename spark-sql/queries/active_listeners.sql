/* ---
title: Most active listeners
description: The ten listeners with the most plays.
chart: { type: bar, label: listener, value: plays }
--- */
select
  user_id,
  concat_ws(' ', users.first_name, users.last_name) as listener,
  count(*) as plays,
  count(songplays.song_id) as matched_plays
from songplays
join users using (user_id)
group by user_id, listener
order by plays desc, user_id
limit 10
