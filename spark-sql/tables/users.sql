/* ---
description: One row for each listener, as of their latest play.
key: [user_id]
changes:
  order_by: [start_time, session_id, item_in_session]
  omit: [start_time, session_id, item_in_session]
--- */
select
    user_id,
    first_name,
    last_name,
    gender,
    level,
    start_time,
    coalesce(session_id, -1) as session_id,
    coalesce(item_in_session, -1) as item_in_session
from {{ref "plays"}}
where user_id is not null
