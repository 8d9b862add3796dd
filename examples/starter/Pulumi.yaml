name: starter
description: Apache Flink jobs, chosen by each stack's config
main: index.ts
runtime:
  name: nodejs
  options:
    # Node 22.19 and later run TypeScript themselves.
    typescript: false
    # Where the Node on the PATH is older, this switches to the project's own.
    nodeargs: --require=flinkstack/newer-node
