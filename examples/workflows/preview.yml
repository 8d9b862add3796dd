# Previews every stack on each pull request, and keeps one comment that leads with the verdicts.
name: Preview

on:
  # Never pull_request_target: that would run a fork's code with this repository's secrets.
  pull_request:

permissions: {}

concurrency:
  group: preview-${{ github.event.pull_request.number }}
  cancel-in-progress: true

jobs:
  check:
    # Needs no secret, so a fork's pull request gets it too.
    runs-on: ubuntu-latest
    permissions:
      contents: read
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
          key: flinkstack-check-${{ hashFiles('package-lock.json') }}
      - run: npm ci
      - run: npx flinkstack check
      - run: npm test --if-present

  preview:
    if: github.event.pull_request.head.repo.full_name == github.repository && github.actor != 'dependabot[bot]'
    runs-on: ubuntu-latest
    permissions:
      contents: read
      id-token: write
    strategy:
      fail-fast: false
      matrix:
        stack: [dev, prod]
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
          key: flinkstack-${{ matrix.stack }}-${{ hashFiles('package-lock.json') }}
      - run: npm ci
      - uses: pulumi/actions@v7
      - uses: aws-actions/configure-aws-credentials@v5
        with:
          role-to-assume: ${{ vars[format('AWS_PREVIEW_ROLE_{0}', matrix.stack)] }}
          aws-region: ${{ vars.AWS_REGION }}
      - name: Preview
        env:
          STACK: ${{ matrix.stack }}
          FLINKSTACK_VERDICTS: previews/${{ matrix.stack }}.jsonl
          PULUMI_BACKEND_URL: ${{ vars.PULUMI_BACKEND_URL }}
          PULUMI_ACCESS_TOKEN: ${{ secrets.PULUMI_ACCESS_TOKEN }}
          CONFLUENT_CLOUD_API_KEY: ${{ secrets.CONFLUENT_PREVIEW_API_KEY }}
          CONFLUENT_CLOUD_API_SECRET: ${{ secrets.CONFLUENT_PREVIEW_API_SECRET }}
        shell: bash
        run: |
          mkdir -p previews
          pulumi preview --stack "$STACK" --non-interactive --color never 2>&1 | tee "previews/$STACK.log"
      - name: Note a failure for the comment
        if: failure()
        env:
          STACK: ${{ matrix.stack }}
        run: mkdir -p previews && touch "previews/$STACK.failed"
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v5
        with:
          name: preview-${{ matrix.stack }}
          path: previews
          retention-days: 1

  comment:
    # The only job that may write, and it holds no cloud's credentials. It fails if `up` would.
    needs: preview
    if: ${{ !cancelled() && needs.preview.result != 'skipped' }}
    runs-on: ubuntu-latest
    permissions:
      contents: read
      pull-requests: write
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 24
          cache: npm
      - run: npm ci
      - uses: actions/download-artifact@v6
        with:
          pattern: preview-*
          merge-multiple: true
          path: previews
      - name: Comment
        env:
          GITHUB_TOKEN: ${{ github.token }}
          PULL_REQUEST: ${{ github.event.pull_request.number }}
        run: npx flinkstack comment previews --pull-request "$PULL_REQUEST"
