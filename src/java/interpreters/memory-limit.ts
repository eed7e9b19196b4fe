// A module that makes its own memory can grow it to 4 GiB. Only its binary can name a lower maximum.
export const PAGE = 2 ** 16

const [HEADER_BYTES, MEMORY_SECTION, HAS_MAXIMUM] = [8, 5, 1]

/** The module must declare one memory. */
export function withMemoryLimit(module: Buffer, bytes: number): Buffer {
  for (let at = HEADER_BYTES; at < module.length; ) {
    const [size, start] = readNumber(module, at + 1)
    if (module[at] === MEMORY_SECTION) {
      // The count of memories and the first one's flags come before its pages.
      const [pages] = readNumber(module, start + 2)
      const content = [1, HAS_MAXIMUM, ...numberBytes(pages), ...numberBytes(bytes / PAGE)]
      const section = Buffer.of(MEMORY_SECTION, content.length, ...content)
      return Buffer.concat([module.subarray(0, at), section, module.subarray(start + size)])
    }
    at = start + size
  }
  throw new Error('the module declares no memory')
}

/** Numbers are in LEB128: seven bits to a byte, the lowest first, with the top bit set in all bytes but the last. */
function readNumber(module: Buffer, at: number): [value: number, end: number] {
  const byte = module.readUInt8(at)
  if (byte < 0x80) return [byte, at + 1]
  const [rest, end] = readNumber(module, at + 1)
  return [(byte & 0x7f) + rest * 0x80, end]
}

const numberBytes = (value: number): number[] =>
  value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...numberBytes(value >>> 7)]
