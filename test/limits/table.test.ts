import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { runInNewContext } from 'node:vm'
import { expect, test } from 'vitest'
import * as limits from '../../src/ops/limits.ts'
import { ROOT } from '../support/cli.ts'

const ROW = /^\|[^|]+\| ([\d,]+)( MiB)? \| `(\w+)`(?: in `(.+)`)? \|$/gm
const read = (...path: string[]) => readFileSync(join(ROOT, ...path), 'utf8')

test('docs/reference/limits.md has every limit, with the figure that the code has', () => {
  const files = readdirSync(join(ROOT, 'src'), { recursive: true }).filter((file) => /(?<!\.test)\.ts$/.test(file))
  const sources = files.map((file) => ({ file, text: read('src', file) }))
  const rows = Array.from(
    read('docs/reference/limits.md').matchAll(ROW),
    ([, figure, unit, name, home = name in limits ? 'limits.ts' : '']) => {
      const definition = new RegExp(`const ${name} = (.*)`)
      const found = sources.flatMap(({ file, text }) => (file.endsWith(home) && definition.exec(text)?.[1]) || [])
      const inCode = found.map((expression) => runInNewContext(expression, { MIB: 2 ** 20 }))
      expect(inCode, name).toEqual([Number(figure.replaceAll(',', '')) * (unit ? 2 ** 20 : 1)])
      return name
    },
  )
  const stated = Object.keys(limits).filter((name) => name.startsWith('MAX_') && name !== 'MAX_PARSED_NESTING')
  expect(rows).toEqual(expect.arrayContaining(stated))
})
