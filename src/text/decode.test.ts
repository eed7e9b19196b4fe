import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, expect, test, vi } from 'vitest'
import { tempFolder } from '../../test/support/services.ts'
import { readText } from './decode.ts'

afterEach(() => void vi.unstubAllEnvs())

function fileOf(latin1: string) {
  const file = join(tempFolder(), 'saved')
  writeFileSync(file, latin1, 'latin1')
  return file
}

test('a file that is not UTF-8 is refused at its place, and read once its encoding is set', () => {
  const file = fileOf('name: Prices\r\nnote: 5 \x80 f\xfcr alle')
  expect(() => readText(file)).toThrow(/saved:2:9: error: this is not UTF-8 text.*\n.*--encoding/)
  vi.stubEnv('PDPA_ENCODING', 'windows-1252')
  expect(readText(file)).toBe('name: Prices\r\nnote: 5 € für alle')
  vi.stubEnv('PDPA_ENCODING', 'ansi')
  expect(() => readText(file)).toThrow('the encoding "ansi" is not known')
})

test("XML's declaration gives its encoding, unless it claims UTF-16 in single bytes", () => {
  expect(readText(fileOf("<?xml version='1.0' encoding='ISO-8859-2'?><a>\xa3\xf3d\xbc</a>"))).toContain('Łódź')
  expect(readText(fileOf('<?xml version="1.0" encoding="utf-16"?><a>\xc3\xa9</a>'))).toContain('é')
})

test('UTF-16 with no mark is refused with the setting that reads it', () => {
  expect(() => readText(fileOf('\0a\0:'))).toThrow(/--encoding.* to utf-16be/)
})
