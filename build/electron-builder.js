import { HOMEPAGE, MAINTAINER } from './packaging/publisher.js';

const NATIVE_MODULES = '{better-sqlite3,koffi,@koromix}';

export default {
  appId: 'org.nameplate.Nameplate',
  directories: { output: 'release', buildResources: 'build/icons' },
  icon: 'build/icons/icon.png',
  // Every other dependency is in the bundle already, and Electron is its own Node.
  files: [
    'dist/{core,renderer}/**',
    'LICENSE',
    `!node_modules/!(better-sqlite3|koffi|@koromix){,/**}`,
    '!node_modules/better-sqlite3/{deps,src}/**',
    // Its src folder holds JavaScript that it loads, among the C++.
    '!node_modules/koffi/{doc,lib,vendor}/**',
  ],
  // A worker thread cannot load from the archive, so the workers, their chunks and what they import lie outside it.
  asarUnpack: ['dist/core/**', `node_modules/${NATIVE_MODULES}/**`, '**/*.node'],
  // Node-API binaries serve Electron as they are.
  npmRebuild: false,
  electronFuses: {
    runAsNode: false,
    enableNodeOptionsEnvironmentVariable: false,
    enableNodeCliInspectArguments: false,
    enableEmbeddedAsarIntegrityValidation: true,
    onlyLoadAppFromAsar: true,
    grantFileProtocolExtraPrivileges: false,
    // Flipping a fuse breaks the ad hoc signature, without which Apple silicon will not run the app.
    resetAdHocDarwinSignature: true,
  },
  afterPack: 'build/packaging/after-pack.js',
  extraMetadata: { homepage: HOMEPAGE },
  linux: {
    target: ['deb', 'AppImage'],
    // `nameplate` is the command line's name.
    executableName: 'nameplate-desktop',
    syncDesktopName: true,
    category: 'Network',
    synopsis: 'DNS and DHCP appliance',
    maintainer: MAINTAINER,
    vendor: 'Nameplate',
  },
  deb: {
    afterInstall: 'release/after-install.sh',
    fpm: [
      '--conflicts=nameplate-server',
      '--deb-recommends=pkexec',
      '--before-remove=build/packaging/desktop/before-remove',
      'build/packaging/desktop/nameplate=/usr/bin/nameplate',
    ],
  },
  // The default puts --no-sandbox in the menu entry. The launcher adds it by itself where it is needed.
  appImage: { executableArgs: [] },
  mac: {
    target: 'dmg',
    category: 'public.app-category.utilities',
    extendInfo: { NSLocalNetworkUsageDescription: 'Nameplate answers DNS and DHCP requests from your network.' },
  },
  win: { target: 'nsis' },
  // For all users, because only an administrator may open the firewall.
  nsis: {
    oneClick: false,
    perMachine: true,
    include: 'build/packaging/desktop/installer.nsh',
    allowToChangeInstallationDirectory: true,
  },
};
