// What `validate` says about Java that a policy names and we lack. Every flavour words it through this.
import type { Report } from '../../errors/diagnostics.ts'
import { nearest } from '../../errors/suggest.ts'
import { placeInLogic } from '../../logic/logic.ts'
import type { LogicSite } from '../../model/logic-sites.ts'
import { classNames, findClass, simpleName } from './classes.ts'

export interface MissingJava {
  /** The full name, or the simple one if the logic does not tell its package. */
  readonly className: string
  /** Set if we have the class, and lack only this method or field of it. */
  readonly member?: string | undefined
  /** The members that there are, for a suggestion. By default, the class's static ones. */
  readonly known?: Iterable<string> | undefined
  /** Both from 1, within the logic. */
  readonly line: number
  readonly column: number
  /** True if no execution of the logic can get past this place, which makes even a missing member an error. */
  readonly certain: boolean
}

const OUTSIDE_WORLD =
  /^(?:java\.(?:io|nio|net|sql)|javax\.(?:net|sql))\.|^org\.onap\..*\.(?:RestManager|AaiManager|WebClient)$/

function remedyForClass(className: string): string {
  if (OUTSIDE_WORLD.test(className)) {
    return 'logic does no I/O: pass settings as task parameters, and reach other systems through the "call" of a state, or an output event'
  }
  // Packages are alike enough to make any two classes of one look like a slip.
  // An application's class is no slip for one of the JDK's, though.
  const root = /^[^.]*\./.exec(className)?.[0] ?? ''
  const candidates = classNames().filter((name) => name.startsWith(root))
  const likely = nearest(simpleName(className), candidates.map(simpleName))
  const meant = candidates.find((name) => simpleName(name) === likely)
  const port = 'port the class in a plugin and name that in --plugins (docs/how-to/plugins.md)'
  return meant ? `did you mean ${meant}? If not, ${port}` : port
}

function remedyForMember(className: string, member: string, known?: Iterable<string>): string {
  const likely = nearest(member, known ?? Object.keys(findClass(className) ?? {}))
  return likely
    ? `did you mean "${likely}"?`
    : 'do without it, or supply what it does in a plugin (docs/how-to/plugins.md)'
}

export function reportMissingJava(site: LogicSite, missing: MissingJava, report: Report): void {
  const { className, member, known, line, column, certain } = missing
  const lack = member === undefined ? `the class ${className}` : `"${member}" of ${className}`
  // Without a class, a whole branch of the policy is gone, and logic that catches the failure would decide otherwise in silence.
  const isError = certain || member === undefined
  const problem = `${lack} is not available${isError ? '' : ', so an event that gets here fails'}`
  report.add({
    severity: isError ? 'error' : 'warning',
    code: member === undefined ? 'missing-class' : 'missing-member',
    ...placeInLogic(site, line, column, problem),
    hint: member === undefined ? remedyForClass(className) : remedyForMember(className, member, known),
  })
}
