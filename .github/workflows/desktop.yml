name: Desktop

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  desktop:
    strategy:
      fail-fast: false
      matrix:
        include:
          - os: ubuntu-24.04
            app: release/linux-unpacked/nameplate-desktop
            command: release/linux-unpacked/resources/server/bin/nameplate
            display: xvfb-run --auto-servernum
          - os: macos-15
            app: release/mac-arm64/Nameplate.app/Contents/MacOS/Nameplate
            command: release/mac-arm64/Nameplate.app/Contents/Resources/server/bin/nameplate
          - os: windows-2025
            app: release/win-unpacked/Nameplate.exe
            command: release/win-unpacked/resources/server/nameplate.cmd
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    env:
      CSC_IDENTITY_AUTO_DISCOVERY: 'false'
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
          cache: npm
      - run: npm ci --ignore-scripts && npm run build && npx install-electron
      - name: Let Electron make its sandbox
        if: runner.os == 'Linux'
        run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - name: Run the app in real Electron
        run: ${{ matrix.display }} npx playwright test electron.spec
        env:
          NAMEPLATE_REQUIRE_ELECTRON: '1'
      - name: Build the installers
        if: ${{ !cancelled() }}
        run: npm run package
      - name: Run the packed app, and ask it with the packed command
        if: ${{ !cancelled() }}
        run: ${{ matrix.display }} npx playwright test packed-app.spec
        env:
          NAMEPLATE_REQUIRE_ELECTRON: '1'
          NAMEPLATE_PACKED_APP: ${{ matrix.app }}
          NAMEPLATE_PACKED_COMMAND: ${{ matrix.command }}
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: nameplate-${{ matrix.os }}
          path: |
            release/*.deb
            release/*.AppImage
            release/*.dmg
            release/*.exe
            test-results
