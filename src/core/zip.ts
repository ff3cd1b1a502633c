import { inflateRawSync } from "node:zlib";
import { InputError } from "./errors.ts";
import { code } from "./words.ts";

const END_OF_DIRECTORY = Buffer.from("PK\x05\x06", "latin1");
const DIRECTORY_ENTRY = 0x02014b50;
const STORED = 0;

export interface ZipEntry {
  name: string;
  /** The most that reading it can give. */
  size: number;
  read(): Buffer;
}

/**
 * Lists a zip archive of under 4 GB. Unlike fflate, which inflates an entry to its end whatever size it
 * declared, this stops at that size, so an archive that lies cannot hold the process.
 */
export function zipEntries(archive: Uint8Array): ZipEntry[] {
  const zip = Buffer.from(archive.buffer, archive.byteOffset, archive.length);
  const end = zip.lastIndexOf(END_OF_DIRECTORY);
  if (end < 0 || end + 22 > zip.length) throw new InputError("it is not a zip archive");
  const entries: ZipEntry[] = [];
  let at = zip.readUInt32LE(end + 16);
  for (let left = zip.readUInt16LE(end + 10); left > 0; left--) {
    if (at + 46 > zip.length || zip.readUInt32LE(at) !== DIRECTORY_ENTRY)
      throw new InputError("it is damaged");
    const nameEnd = at + 46 + zip.readUInt16LE(at + 28);
    entries.push(entryAt(zip, at, zip.toString("utf8", at + 46, nameEnd)));
    at = nameEnd + zip.readUInt16LE(at + 30) + zip.readUInt16LE(at + 32);
  }
  return entries;
}

function entryAt(zip: Buffer, at: number, name: string): ZipEntry {
  const [packedSize, size] = [zip.readUInt32LE(at + 20), zip.readUInt32LE(at + 24)];
  const read = (): Buffer => {
    try {
      const header = zip.readUInt32LE(at + 42);
      const start = header + 30 + zip.readUInt16LE(header + 26) + zip.readUInt16LE(header + 28);
      const packed = zip.subarray(start, start + packedSize);
      return zip.readUInt16LE(at + 10) === STORED
        ? packed
        : inflateRawSync(packed, { maxOutputLength: size + 1 });
    } catch {
      throw new InputError(`${code(name)} is damaged, or is larger than it says`);
    }
  };
  return { name, size: Math.max(size, packedSize), read };
}
