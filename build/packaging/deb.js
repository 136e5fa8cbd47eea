// Makes the server's Debian package in the folder given, or else in release/, and prints its path.
import { execFileSync } from 'node:child_process';
import { cpSync, globSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { VERSION } from '../../core/base/version.ts';
import { completionScript } from '../../core/cli/completion/scripts.ts';
import { PACKAGED_UNIT_FILE, SYSUSERS, unitText } from '../../core/cli/service-unit.ts';
import { root } from '../setup.js';
import { manPage } from './man-page.js';
import { HOMEPAGE, MAINTAINER } from './publisher.js';
import { copyServer, licenceText } from './server-tree.js';

const NAME = 'nameplate-server';
const PROGRAM = '/usr/lib/nameplate';
const DOCS = `/usr/share/doc/${NAME}`;
const ARCHITECTURE = { x64: 'amd64', arm64: 'arm64' }[process.arch];
const date = new Date(process.env.SOURCE_DATE_EPOCH ? process.env.SOURCE_DATE_EPOCH * 1000 : Date.now());

const source = (path) => readFileSync(join(root, path));
const packed = (content) => gzipSync(content, { level: 9 });

function run(tool, args, cwd) {
  try {
    return execFileSync(tool, args, { cwd, encoding: 'utf8' });
  } catch (error) {
    if (error.code === 'ENOENT')
      throw new Error(`${tool} is missing. Install the packages dpkg and binutils.`, { cause: error });
    throw error;
  }
}

function generatedFiles() {
  const manual = globSync('docs/**/*.{md,png}', { cwd: root }).map((path) => [
    `${DOCS}/manual/${path.slice('docs/'.length)}`,
    source(path),
  ]);
  return {
    [PACKAGED_UNIT_FILE]: unitText([`${PROGRAM}/bin/node`, `${PROGRAM}/bin/nameplate.js`]),
    '/usr/lib/sysusers.d/nameplate.conf': SYSUSERS,
    '/usr/share/man/man1/nameplate.1.gz': packed(manPage(VERSION, date)),
    '/usr/share/bash-completion/completions/nameplate': `${completionScript(['bash'])}\n`,
    '/usr/share/zsh/vendor-completions/_nameplate': `${completionScript(['zsh'])}\n`,
    '/usr/share/fish/vendor_completions.d/nameplate.fish': `${completionScript(['fish'])}\n`,
    '/usr/share/applications/nameplate.desktop': source('build/packaging/debian/nameplate.desktop'),
    '/usr/share/icons/hicolor/scalable/apps/nameplate.svg': source('build/icons/icon.svg'),
    [`/usr/share/lintian/overrides/${NAME}`]: source('build/packaging/debian/lintian-overrides'),
    [`${DOCS}/copyright`]: `${source('LICENSE')}\nThe licences of the runtime and the libraries in this package are in licences.gz, beside this file.\n`,
    [`${DOCS}/licences.gz`]: packed(licenceText()),
    [`${DOCS}/changelog.gz`]: packed(
      `${NAME} (${VERSION}) unstable; urgency=medium\n\n  * Nameplate ${VERSION}.\n\n -- ${MAINTAINER}  ${date.toUTCString().replace('GMT', '+0000')}\n`,
    ),
    ...Object.fromEntries(manual),
  };
}

/** The version of the C library is the newest that the runtime and the native modules ask for. */
function control(tree, binaries) {
  const versions = run('objdump', ['-p', ...binaries]).matchAll(/GLIBC_2\.(\d+)/g);
  return `Package: ${NAME}
Version: ${VERSION}
Architecture: ${ARCHITECTURE}
Maintainer: ${MAINTAINER}
Installed-Size: ${parseInt(run('du', ['-sk', tree]))}
Depends: libc6 (>= 2.${Math.max(...versions.map(([, minor]) => Number(minor)))}), libgcc-s1, libstdc++6, passwd
Recommends: libgssapi-krb5-2
Suggests: etcd-server, pkexec, xdg-utils
Conflicts: nameplate
Section: net
Priority: optional
Homepage: ${HOMEPAGE}
Description: DNS and DHCP server that keeps names true to leases
 Nameplate holds an authoritative DNS server, a DHCPv4 and DHCPv6 server, and
 the update engine between them. This package has the service, the command and
 the web interface. A new installation serves DNS on loopback only, and DHCP
 nowhere, until it is set up.
`;
}

function fill(tree) {
  const write = (path, content) => {
    mkdirSync(dirname(join(tree, path)), { recursive: true });
    writeFileSync(join(tree, path), content);
  };
  copyServer(join(tree, PROGRAM));
  const modules = globSync(`${join(tree, PROGRAM)}/**/*.node`);
  const binaries = [join(tree, PROGRAM, 'bin/node'), ...modules];
  run('strip', ['--strip-unneeded', ...binaries]);
  for (const [path, content] of Object.entries(generatedFiles())) write(path, content);
  mkdirSync(join(tree, 'usr/bin'));
  symlinkSync('../lib/nameplate/bin/nameplate', join(tree, 'usr/bin/nameplate'));
  write('DEBIAN/md5sums', run('find', ['lib', 'usr', '-type', 'f', '-exec', 'md5sum', '{}', '+'], tree));
  write('DEBIAN/control', control(tree, binaries));
  for (const script of globSync(join(import.meta.dirname, 'debian/{postinst,prerm,postrm}')))
    cpSync(script, join(tree, 'DEBIAN', basename(script)));
  run('chmod', ['-R', 'a+rX,go-w', tree]);
  run('chmod', ['a-x', ...modules]);
}

if (process.platform !== 'linux' || !ARCHITECTURE) {
  console.error('The server package carries this computer’s Node, so it is built on 64-bit Linux.');
  process.exit(1);
}
const output = resolve(process.argv[2] ?? join(root, 'release'), `${NAME}_${VERSION}_${ARCHITECTURE}.deb`);
const tree = mkdtempSync(join(tmpdir(), 'nameplate-deb-'));
try {
  fill(tree);
  mkdirSync(dirname(output), { recursive: true });
  run('dpkg-deb', ['--root-owner-group', '-Zxz', '-z1', '--build', tree, output]);
  console.log(output);
} finally {
  rmSync(tree, { recursive: true, force: true });
}
