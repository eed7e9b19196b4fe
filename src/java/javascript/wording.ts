// What each warning says. `docs/reference/javascript.md` lists them by these codes.
import type { Generation } from '../../logic/logic.ts'

export const LOAD_REMEDY = 'put the code into the logic itself, or into a plugin (docs/how-to/plugins.md)'

export const RESULT_RULES: Readonly<Record<Generation, string>> = {
  rhino: 'end it with "true;"',
  nashorn: 'set "returnValue = true"',
}

const HOLDS: Readonly<Record<Generation, string>> = {
  rhino: 'Rhino holds a value from Java as an object',
  nashorn: 'Nashorn holds a Long as an object',
}

/** `subject` is the name or operator in question. */
type Wording = (generation: Generation, subject: string) => { readonly message: string; readonly hint: string }

export const WARNINGS = {
  'no-result': (generation) => ({
    message: 'the logic seems to give no result',
    hint: `${RESULT_RULES[generation]}, or set --javascript`,
  }),
  'undefined-name': (_, name) => ({
    message: `"${name}" is not defined`,
    hint: 'declare or import it; logic has no modules, timers or I/O',
  }),
  'global-before-set': (generation, name) => {
    const there = generation === 'rhino' ? 'Rhino fails at that' : 'Nashorn kept it from the last event'
    return {
      message: `"${name}" may be read before it is set: ${there}, and here it is undefined`,
      hint: 'give it a value first, and keep what must last in a context album',
    }
  },
  'global-object': () => ({
    message: 'the variables of a script are not properties of "this" here',
    hint: 'use the variable itself',
  }),
  load: () => ({ message: 'logic cannot load a script', hint: LOAD_REMEDY }),
  'number-class': () => ({
    message: 'a number from Java does not know its class here, and is of every class that can hold it',
    hint: 'test for java.lang.Number, or rely on the schema',
  }),
  'strict-equality': (generation, operator) => ({
    message: `${HOLDS[generation]}, so ${operator} never found it equal; here it can`,
    hint: `use ${operator.slice(0, 2)} to compare values on both`,
  }),
  switch: (generation) => ({
    message: `${HOLDS[generation]}, which matches no case; here it can`,
    hint: 'switch on String(…) or Number(…) of it',
  }),
  'truth-test': (generation) => ({
    message: `${HOLDS[generation]}, which is true even for false, 0 and ""; here those are false`,
    hint: 'compare it: != null, or == true',
  }),
  typeof: (generation) => ({
    message: `${HOLDS[generation]}, so typeof gave "object"; here it names the primitive type`,
    hint: 'test for null, or use instanceof',
  }),
} satisfies Record<string, Wording>
