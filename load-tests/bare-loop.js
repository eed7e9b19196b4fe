// The baseline: copies a file of JSON lines, parsing and serialising each one.
import { createReadStream, openSync, writeSync } from 'node:fs'

const [input, output] = process.argv.slice(2)
const file = openSync(output, 'w')
let rest = ''
for await (const chunk of createReadStream(input, { encoding: 'utf8', highWaterMark: 2 ** 16 })) {
  const lines = (rest + chunk).split('\n')
  rest = lines.pop()
  writeSync(file, `${lines.map((line) => JSON.stringify(JSON.parse(line))).join('\n')}\n`)
}
