import { createReadStream, openSync, writeSync } from 'node:fs'

/** Copies the first file on the command line to the second, and has `convert` change each read's worth of lines. */
export async function transformLines(convert) {
  const [input, output] = process.argv.slice(2)
  const file = openSync(output, 'w')
  let rest = ''
  for await (const chunk of createReadStream(input, { encoding: 'utf8', highWaterMark: 2 ** 16 })) {
    const lines = (rest + chunk).split('\n')
    rest = lines.pop()
    writeSync(file, `${(await convert(lines)).join('\n')}\n`)
  }
}
