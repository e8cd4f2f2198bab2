import { LyndenError } from '@lynden/frame';
import { invalidOption } from '@lynden/frame/internal';
import type { TableSource } from './source.js';

// Ten million rows of a dozen columns. Reading holds the bytes and the columns in memory together.
const MOST_BYTES = 2 ** 30;

function requireSize(size: number, label: string): void {
  if (size <= MOST_BYTES) return;
  throw new LyndenError(
    'LIMIT_EXCEEDED',
    `${label} is larger than 1 GiB, the most that can be read. Export only the columns that you need.`,
  );
}

const FILE_FAULTS: Record<string, string> = {
  ENOENT: 'does not exist',
  ENOTDIR: 'does not exist',
  EISDIR: 'is a folder',
  EACCES: 'may not be read',
};

async function readStream(stream: AsyncIterable<Uint8Array | string>, label: string): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream) {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
    requireSize((size += bytes.length), label);
    chunks.push(bytes);
  }
  return Buffer.concat(chunks);
}

async function readFile(path: string | URL, label: string): Promise<Buffer> {
  const files = await import('node:fs/promises');
  try {
    const status = await files.stat(path);
    requireSize(status.size, label);
    // A pipe has no size in advance, so it is counted as it comes.
    return status.isFile()
      ? await files.readFile(path)
      : await readStream((await files.open(path)).createReadStream(), label);
  } catch (cause) {
    const fault = FILE_FAULTS[(cause as { code?: string }).code ?? ''];
    throw fault ? new LyndenError('INVALID_DATA', `${label} ${fault}. Check the path.`, { cause }) : cause;
  }
}

/** The bytes, and what messages call their source. */
export async function readBytes(source: TableSource): Promise<{ bytes: Buffer; label: string }> {
  if (typeof source === 'string' || (source instanceof URL && source.protocol === 'file:')) {
    if (String(source).includes('\n'))
      throw invalidOption('source', 'a path (pass the contents of a file as bytes)', source);
    const label = `The file "${String(source)}"`;
    return { bytes: await readFile(source, label), label };
  }
  const label = 'The input';
  if (source instanceof Uint8Array) {
    requireSize(source.length, label);
    return { bytes: Buffer.from(source.buffer, source.byteOffset, source.length), label };
  }
  if (Symbol.asyncIterator in Object(source))
    return { bytes: await readStream(source as AsyncIterable<Uint8Array>, label), label };
  throw invalidOption('source', 'a path, a file: URL, bytes or a stream', source);
}

/** The text as UTF-8 without a byte-order mark. Refuses what is not text, or is in an encoding that it does not mark. */
export async function toUtf8(bytes: Buffer, label: string): Promise<Buffer> {
  const mark = bytes.toString('hex', 0, 3);
  if (mark.startsWith('fffe')) bytes = Buffer.from(new TextDecoder('utf-16le').decode(bytes));
  else if (mark.startsWith('feff')) bytes = Buffer.from(new TextDecoder('utf-16be').decode(bytes));
  else if (mark === 'efbbbf') bytes = bytes.subarray(3);
  if (bytes.includes(0)) {
    throw new LyndenError(
      'INVALID_DATA',
      `${label} is not plain text: it may be a spreadsheet, compressed, or in UTF-16. Save it as CSV in UTF-8.`,
    );
  }
  const { isUtf8 } = await import('node:buffer');
  if (isUtf8(bytes)) return bytes;
  const text = bytes.toString();
  const line = text.slice(0, text.indexOf('\ufffd')).split(/\r\n?|\n/).length;
  throw new LyndenError(
    'INVALID_DATA',
    `${label} is not in UTF-8: line ${line} has a character in another encoding. Save it as CSV in UTF-8.`,
  );
}
