# Runs `pulumi up` for one stack, in the GitHub environment of the same name.
name: Up

on:
  workflow_call:
    inputs:
      stack:
        type: string
        required: true

permissions: {}

jobs:
  up:
    runs-on: ubuntu-latest
    environment: ${{ inputs.stack }}
    # One run at a time, and never one that is cancelled in the middle of a hand-over.
    concurrency:
      group: up-${{ inputs.stack }}
      cancel-in-progress: false
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 24
          cache: npm
      - uses: actions/setup-java@v5
        with:
          distribution: temurin
          java-version: 17
      - uses: actions/cache@v5
        with:
          path: |
            ~/.m2/repository
            ~/.cache/flinkstack
          key: flinkstack-${{ inputs.stack }}-${{ hashFiles('package-lock.json') }}
      - run: npm ci
      - uses: pulumi/actions@v7
      - uses: aws-actions/configure-aws-credentials@v5
        with:
          role-to-assume: ${{ vars.AWS_DEPLOY_ROLE }}
          aws-region: ${{ vars.AWS_REGION }}
          # Six hours, which the deploy role allows. The default is one, and a deployment can take longer.
          role-duration-seconds: 21600
      - name: Up
        env:
          STACK: ${{ inputs.stack }}
          PULUMI_BACKEND_URL: ${{ vars.PULUMI_BACKEND_URL }}
          PULUMI_ACCESS_TOKEN: ${{ secrets.PULUMI_ACCESS_TOKEN }}
          CONFLUENT_CLOUD_API_KEY: ${{ secrets.CONFLUENT_CLOUD_API_KEY }}
          CONFLUENT_CLOUD_API_SECRET: ${{ secrets.CONFLUENT_CLOUD_API_SECRET }}
        # Managed Flink changes an application's version by itself, and an update must name the current one.
        run: pulumi up --stack "$STACK" --refresh --yes --non-interactive
