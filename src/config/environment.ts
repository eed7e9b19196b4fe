import type { Report } from '../errors/diagnostics.ts'
import type { DocumentNode } from '../text/document.ts'
import { setMember } from '../text/json.ts'

export type Environment = Readonly<Record<string, string | undefined>>

const VARIABLE = /\$\$\{|\$\{([A-Za-z_]\w*)(?::-([^}]*))?\}/g

/** Replaces `${NAME}` and `${NAME:-default}` in a config's strings, in place. A model is left alone. */
export function expandVariables(config: DocumentNode, environment: Environment, report: Report): void {
  // YAML aliases share objects, and a variable's value must not be expanded in its turn.
  const visited = new Set<unknown>()

  function expand({ value, at }: DocumentNode, lenient: boolean): string {
    return String(value).replace(VARIABLE, (whole, name?: string, fallback?: string) => {
      if (name === undefined) return '${'
      const given = Object.hasOwn(environment, name) ? environment[name] : undefined
      const replacement = fallback === undefined ? given : given || fallback
      if (replacement !== undefined) return replacement
      const hint = `set it, give a default as in \${${name}:-value}, or write $\${ for the text itself`
      report[lenient ? 'warning' : 'error']('unset-variable', `the environment variable ${name} is not set`, at, hint)
      return whole
    })
  }

  function visit(node: DocumentNode, lenient: boolean): void {
    const parent = node.value
    if (typeof parent !== 'object' || parent === null || visited.has(parent)) return
    visited.add(parent)
    for (const key of Object.keys(parent).filter((key) => key !== 'policy_type_impl')) {
      const child = node.get(key)
      // A task parameter written for APEX may be a template that the logic fills in itself.
      if (typeof child.value !== 'string') visit(child, lenient || key === 'taskParameters')
      else setMember<unknown>(parent as Record<string, unknown>, key, expand(child, lenient))
    }
  }

  visit(config, false)
}
