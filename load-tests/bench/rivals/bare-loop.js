// The cost of the JSON itself.
import { transformLines } from './transform.js'

await transformLines((lines) => lines.map((line) => JSON.stringify(JSON.parse(line))))
