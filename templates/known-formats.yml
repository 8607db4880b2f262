# Files that AWS writes, which `init --from` knows by sight.
#
#   path      The end of a file's path. What comes before it is the source's folder.
#   start     How a file's text starts.
#   layout    Keys of sources.yml.
#   columns   Their names, or a pattern that finds the line with them. Otherwise the files have a header.
#   types     By a pattern for the field's name. With these, every other field is a string.

- name: the logs of an Application Load Balancer
  path: '(/[a-z]{2}-[a-z-]+-\d)?(/\d+)*/\d+_elasticloadbalancing_[^/]+_app\.[^/]+\.log(\.gz)?$'
  start: '^(https?|h2|grpcs|wss?) \d{4}-\S+Z app/'
  layout:
    # The same folders get its logs of connections and of health checks, and those of other kinds of load balancer.
    files: ['**/[0-9]*_elasticloadbalancing_*_app.*']
    header: false
    delimiter: ' '
    ragged: true
    nullValues: ['-']
  columns:
    [
      type,
      time,
      elb,
      client,
      target,
      request_processing_time,
      target_processing_time,
      response_processing_time,
      elb_status_code,
      target_status_code,
      received_bytes,
      sent_bytes,
      request,
      user_agent,
      ssl_cipher,
      ssl_protocol,
      target_group_arn,
      trace_id,
      domain_name,
      chosen_cert_arn,
      matched_rule_priority,
      request_creation_time,
      actions_executed,
      redirect_url,
      error_reason,
      target_list,
      target_status_code_list,
      classification,
      classification_reason,
      conn_trace_id,
      transformed_host,
      transformed_uri,
      request_transform_status,
    ]
  types:
    '^(request_creation_)?time$': { type: timestamp }
    'processing_time$': { type: double }
    '(status_code|priority)$': { type: int }
    'bytes$': { type: bigint }

- name: the logs of CloudFront
  path: '/[^/]*E[A-Z0-9]{9,}\.\d{4}-\d\d-\d\d-\d\d\.\w+\.gz$'
  start: '^#Version: 1\.0\s+#Fields: [^\n]*\n([^\n]*\t|$)'
  layout: { header: false, delimiter: "\t", quote: none, comment: '#', ragged: true, nullValues: ['-'] }
  columns: '#Fields: (.*)'
  types:
    '^date$': { type: date }
    '^(time_taken|time_to_first_byte)$': { type: double }
    '^(sc_status|c_port|fle_encrypted_fields)$': { type: int }
    '(bytes|content_len|range_start|range_end)$': { type: bigint }

- name: VPC flow logs
  path: '(/(aws-region=)?[a-z]{2}-[a-z-]+-\d)?(/([a-z]+=)?\d+)*/\d+_vpcflowlogs_[^/]+\.log(\.gz|\.parquet)?$'
  start: '^(?=.*\b(interface-id|srcaddr|log-status)\b)[a-z0-9-]+( [a-z0-9-]+)+\r?\n'
  layout: { delimiter: ' ', nullValues: ['-'] }
  types:
    '^(start|end)$': { type: epoch_seconds }
    '^(version|srcport|dstport|protocol|tcp_flags|traffic_path)$': { type: int }
    '^(packets|bytes)$': { type: bigint }

- name: the access logs of S3
  path: '(/\d+)*/[^/]*\d{4}(-\d\d){5}-[0-9A-F]{16}$'
  start: '^\S+ \S+ \[\d\d/\w{3}/\d{4}(:\d\d){3} \+0000\] '
  layout: { header: false, delimiter: ' ', ragged: true, nullValues: ['-'] }
  columns:
    [
      bucket_owner,
      bucket,
      time,
      time_end,
      remote_ip,
      requester,
      request_id,
      operation,
      key,
      request_uri,
      http_status,
      error_code,
      bytes_sent,
      object_size,
      total_time,
      turn_around_time,
      referer,
      user_agent,
      version_id,
      host_id,
      signature_version,
      cipher_suite,
      authentication_type,
      host_header,
      tls_version,
      access_point_arn,
      acl_required,
      source_region,
    ]
  types:
    '^time$': { type: timestamp, format: "'['dd/MMM/yyyy:HH:mm:ss" }
    '^http_status$': { type: int }
    '^(bytes_sent|object_size|total_time|turn_around_time)$': { type: bigint }
  note: The time has a space before its offset, which is always +0000 and becomes the field time_end.

- name: an export of a DynamoDB table
  path: '(/\d{10,}-[0-9a-f]+)?/manifest-files\.json$'
  start: '^\{\s*"Item"\s*:\s*\{\s*"[^"]+"\s*:\s*\{\s*"(S|N|B|BOOL|NULL|SS|NS|BS|L|M)"'
  layout: { files: ['**/data/*'], whenGone: drop }
  # The keys that are fields, each named by the first group, and those among them that hold numbers in quotes.
  keys: '^Item\.(.+?)\.(S|N|B|BOOL|SS|NS|BS|L|M)$'
  numbers: '\.N$'
  note: Only full exports are read. The records of an incremental one, in AWSDynamoDB/data, are rejects.
  where: |
    -- Each export is a whole copy of the table, so only the last counts.
    regexp_replace(_file, r'/[^/]*$', '') = (select max(regexp_replace(_file, r'/[^/]*$', '')) from {{source}})

- name: a Cost and Usage Report
  path: '/(\d{8}-\d{8}|metadata/BILLING_PERIOD=[^/]+)(/[^/]+)?/[^/]+-Manifest\.json$'
  start: '^.*\b(identity/LineItemId|identity_line_item_id)\b'
  layout:
    files: ['**/*.{csv,csv.gz,csv.zip,parquet}', '!**/cost_and_usage_data_status/**']
    whenGone: drop
  types:
    '^(bill_billing_period|line_item_usage)_(start|end)_date$': { type: timestamp }
    '^(line_item|pricing|reservation|savings_plan|discount)_.*(cost|amount|factor|blended_rate|fee|discount)$':
      { type: double }
  where: |
    -- Each version of a month's report replaces those before it. It is named by its time, or else has at least their rows.
    regexp_replace(_file, r'/[^/]*$', '') in (
        select max_by(folder, struct(regexp_extract(folder, r'/(\d{4}-?\d\d-?\d\dT[^/]*)$'), row_count, folder))
        from (select regexp_replace(_file, r'/[^/]*$', '') as folder, count(*) as row_count from {{source}} group by 1)
        group by regexp_replace(folder, r'(\d{8}-\d{8}|BILLING_PERIOD=[^/]*)/[^/]*$', '$1')
    )

- name: a table that DMS has copied
  path: '(/LOAD[0-9A-F]+|(/[\d_-]+)*/\d{8}-\d{9,10})\.(csv|parquet)(\.gz)?$'
  # Each becomes a source of its own, since a load may lack the first column of a change.
  parts: { load: ['LOAD*'], changes: ['!LOAD*'] }
  marker: { name: op, values: '^[IUD]$' }
