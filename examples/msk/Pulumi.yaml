name: payments
description: A job on Amazon Managed Flink, beside an MSK cluster that exists
main: index.ts
runtime:
  name: nodejs
  options:
    # Node 22.19 and later run TypeScript themselves.
    typescript: false
    # Where the Node on the PATH is older, this switches to the project's own.
    nodeargs: --require=flinkstack/newer-node
