name: CI

# A push to main runs this through deploy.yml.
on:
  pull_request:
  workflow_call:

permissions:
  contents: read

env:
  RUST_VERSION: "1.95"

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      # Grist's formula engine needs this version.
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install Rust
        run: |
          rustup toolchain install "$RUST_VERSION" --profile minimal --component clippy,rustfmt
          rustup default "$RUST_VERSION"
      - uses: Swatinem/rust-cache@v2
      - run: bash .ci/run

  grist:
    name: tests on a real Grist
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      # Host networking lets Grist deliver webhooks to the tests. They listen on any free port,
      # and Grist's list of allowed hosts counts the port, hence the wildcard.
      - name: Start Grist
        run: >-
          docker run --detach --name grist --network host
          --env GRIST_HOST=127.0.0.1
          --env GRIST_IN_SERVICE=true
          --env GRIST_TEST_LOGIN=1
          --env GRIST_SANDBOX_FLAVOR=unsandboxed
          --env GRIST_TELEMETRY_LEVEL=off
          --env GRIST_ALLOW_AUTOMATIC_VERSION_CHECKING=false
          --env 'ALLOWED_WEBHOOK_DOMAINS=*'
          gristlabs/grist:1.7.17
      - name: Install Rust
        run: |
          rustup toolchain install "$RUST_VERSION" --profile minimal
          rustup default "$RUST_VERSION"
      - uses: Swatinem/rust-cache@v2
      - name: Create the accounts
        run: .github/scripts/grist-accounts http://127.0.0.1:8484 >>"$GITHUB_ENV"
      - run: cargo test --locked --test chapter
      - if: failure()
        run: docker logs --tail 200 grist
