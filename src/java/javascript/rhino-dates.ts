// V8 finds a date in much text that Rhino takes for none.
import type { Sandbox } from '../../logic/sandbox.ts'
import { describeValue } from '../../values/describe.ts'

const ISO = /^(\d{4}|[+-]\d{6})(?:-(\d\d)(?:-(\d\d))?)?(T\d\d:\d\d(?::\d\d(?:\.\d{3})?)?(Z|[+-]\d\d:?\d\d)?)?$/
const NEARLY_ISO = /^\d{4}-\d\d?-\d\d?/

const TIME = String.raw`\d\d?:\d\d(?::\d\d)?(?: [ap]m)?`
const ZONE = String.raw`(?:GMT|UTC?|[ECMP][SD]T)?(?:[+-]\d\d?:?(?:\d\d)?)?(?: \(.*\))?`
const MONTH = '(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*'
const DAY = String.raw`(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?:${MONTH} \d\d?|\d\d? ${MONTH}),?`
const DATE = String.raw`(?:\d{4}/\d\d?/\d\d?|\d\d?/\d\d?/\d{4}|${DAY} \d{4})`
/** The other forms that both read alike. */
const IN_WORDS = new RegExp(String.raw`^\s*(?:${DATE}(?:,? ${TIME})? ?${ZONE}|${DAY} ${TIME} ${ZONE} \d{4})\s*$`, 'i')

/** Text that V8 reads as Rhino reads this. It is refused where Rhino would miss a date that its sender meant. */
export function asRhinoReadsDate(text: string, realm: Sandbox): string {
  const [isIso, year, month, day, time, zone] = ISO.exec(text) ?? []
  if (isIso) {
    // V8 takes 30 February for a day of March, and a time without a zone for local.
    if (Number(day) > new Date(Date.UTC(Number(year), Number(month), 0)).getUTCDate()) return ''
    return time && !zone ? `${text}Z` : text
  }
  if (IN_WORDS.test(text) || Number.isNaN(Date.parse(text))) return text
  // Rhino needs a year, a month and a day, where V8 makes a date of "5" or "node 1".
  if (!NEARLY_ISO.test(text) && (text.match(new RegExp(String.raw`\d+|${MONTH}`, 'gi')) ?? []).length < 3) return ''
  const remedy = 'give it the form 2024-03-09T10:00:00.000Z, or parse it with java.time'
  throw new realm.TypeError(`Rhino's Date does not read ${describeValue(text)} as a date; ${remedy}`)
}
