import type { Duplex } from 'node:stream';

/** Members exchange JSON, a frame on each line. A call and its reply have the same `id`. */
export interface CallFrame {
  id: number;
  topic: string;
  request?: unknown;
}

export interface ReplyFrame {
  id: number;
  result?: unknown;
  /** `name` is that of the error's class. */
  error?: { name: string; message: string };
}

/** A command with its files in base64, and below the longest string that V8 can hold. */
export const LONGEST_FRAME = 400 * 2 ** 20;

/** Destroys the stream at a frame that is too long or is not an object with an id. */
export function readFrames<Frame>(stream: Duplex, longest: number, receive: (frame: Frame) => void): void {
  let unfinished = '';
  stream.setEncoding('utf8').on('data', (chunk: string) => {
    const lines = chunk.split('\n');
    lines[0] = unfinished + lines[0];
    if (lines.some((line) => line.length > longest)) return void stream.destroy(new Error('a message was too long'));
    unfinished = lines.pop()!;
    for (const line of lines) {
      const frame = parse(line);
      if (!frame) return void stream.destroy(new Error('a message could not be read'));
      receive(frame as Frame);
    }
  });
}

function parse(line: string): object | undefined {
  try {
    const frame = JSON.parse(line) as { id?: unknown } | null;
    return typeof frame?.id === 'number' ? frame : undefined;
  } catch {
    return undefined;
  }
}

/** The frames of one turn leave together. */
export function writeFrame(stream: Duplex, frame: CallFrame | ReplyFrame): void {
  if (!stream.writable) return;
  if (stream.writableCorked === 0) {
    stream.cork();
    setImmediate(() => stream.uncork());
  }
  stream.write(`${JSON.stringify(frame)}\n`);
}
