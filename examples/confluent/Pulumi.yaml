name: bookings
description: A team's own stack, in a Confluent environment that exists. It is laid out as Pulumi's TypeScript template is.
runtime:
  name: nodejs
  options:
    # Where the Node on the PATH is older than 22.19, this switches to the project's own.
    nodeargs: --require=flinkstack/newer-node
config:
  maxCfu: { type: integer, default: 5 }
