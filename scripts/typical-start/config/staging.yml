retry: &retry
  times: 3
db:
  <<: *retry
  name: a long value that
    goes on in the next line
  options: [
      # One item a line, as a formatter writes a long array.
      keepalive,
    ]
