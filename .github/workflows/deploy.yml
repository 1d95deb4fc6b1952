name: Deploy

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

# One at a time, so that an older commit cannot land on top of a newer one.
concurrency: deploy

jobs:
  ci:
    uses: ./.github/workflows/ci.yml

  build:
    if: vars.DEPLOY_HOST != '' && github.ref == 'refs/heads/main'
    runs-on: ubuntu-24.04
    # The binary needs a glibc as new as the one it was built on, so build on the oldest we support.
    container: rust:1.95-bookworm
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: Swatinem/rust-cache@v2
      - run: cargo build --release --locked --no-default-features
      - run: deploy/package >release.tar.gz
      - uses: actions/upload-artifact@v6
        with:
          name: release
          path: release.tar.gz
          retention-days: 1

  # A job of its own, so that no dependency's build script runs beside the key.
  ship:
    needs: [ci, build]
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    steps:
      - uses: actions/download-artifact@v7
        with:
          name: release
      - name: Install, or roll back
        env:
          HOST: ${{ vars.DEPLOY_HOST }}
          HOST_KEY: ${{ vars.DEPLOY_HOST_KEY }}
          SSH_KEY: ${{ secrets.DEPLOY_SSH_KEY }}
        run: |
          umask 077
          echo "$SSH_KEY" >key
          echo "$HOST $HOST_KEY" >known_hosts
          ssh -T -i key -o BatchMode=yes -o IdentitiesOnly=yes -o ServerAliveInterval=30 \
            -o StrictHostKeyChecking=yes -o UserKnownHostsFile=known_hosts \
            "pssbot-deploy@$HOST" pssbot-install <release.tar.gz
