import { spawn } from 'node:child_process';
import { createRequire } from 'node:module';

const F_SETFD = 2;

/** Returns only if it could not replace this process. */
function replaceProcess(file, args) {
  if (process.platform === 'win32') return;
  try {
    process.execve?.(file, [file, ...args], process.env);
    const libc = createRequire(import.meta.url)('koffi').load(null);
    // Node marks its standard streams close-on-exec.
    const fcntl = libc.func('int fcntl(int fd, int command, ...)');
    for (const fd of [0, 1, 2]) fcntl(fd, F_SETFD, 'int', 0);
    libc.func('int execv(const char *path, const char **argv)')(file, [file, ...args, null]);
  } catch {
    // koffi has no binary for this system, or addons are forbidden. A child will do.
  }
}

function runAsChild(file, args) {
  const child = spawn(file, args, {
    stdio: ['inherit', 'inherit', 'inherit', 'ipc'],
    env: { ...process.env, NAMEPLATE_LAUNCHER_PID: String(process.pid) },
  });
  const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'];
  // A Windows console tells the child by itself, and there `kill` would end it with no chance to clean up.
  const forward = (signal) => process.platform === 'win32' || child.kill(signal);
  for (const signal of signals) process.on(signal, forward);
  child.on('error', (error) => {
    console.error(`nameplate: cannot run ${file}: ${error.message}`);
    process.exit(1);
  });
  child.on('exit', (code, signal) => {
    for (const each of signals) process.off(each, forward);
    process.exitCode = code ?? 1;
    if (signal) process.kill(process.pid, signal);
  });
}

/**
 * Runs a program in this process's stead. Where it can it keeps the pid, so that signals, SIGKILL included,
 * and the exit code need no go-between.
 */
export function handOver(file, args) {
  replaceProcess(file, args);
  runAsChild(file, args);
}

/** In a child of `handOver`: dies with the launcher, so that a killed launcher leaves no engine holding the data folder. */
export function followLauncher() {
  if (!process.env.NAMEPLATE_LAUNCHER_PID) return;
  delete process.env.NAMEPLATE_LAUNCHER_PID;
  const die = () => process.kill(process.pid, 'SIGKILL');
  if (process.connected === false) die();
  process.once('disconnect', die);
  process.channel?.unref();
}
