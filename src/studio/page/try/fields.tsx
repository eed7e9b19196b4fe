// A form that is made of an event's type.
import type { FieldView } from '../../api.ts'
import { Options } from '../ui/dialog.tsx'

const NUMBER = String.raw`-?(0|[1-9]\d*)(\.\d+)?([eE][+\-]?\d+)?`

/** The event as JSON text. What is typed for a number or for JSON goes in as it is, so that no digit is lost. */
export function eventIn(form: HTMLFormElement, fields: readonly FieldView[], now: number): string {
  const values = new FormData(form)
  const members = fields.flatMap((field) => {
    const given = String(values.get(`field ${field.name}`) ?? '') || timeFor(field, now)
    if (given === undefined && field.optional) return []
    const json = field.form === 'text' ? JSON.stringify(given ?? '') : (given ?? 'null')
    return `${JSON.stringify(field.name)}:${json}`
  })
  return `{${members.join(',')}}`
}

function timeFor({ form, perMs }: FieldView, now: number): string | undefined {
  if (perMs === undefined) return undefined
  return form === 'text' ? new Date(now).toJSON() : String(Math.round(now * perMs))
}

function checkJson(area: HTMLTextAreaElement): void {
  try {
    JSON.parse(area.value || 'null')
    area.setCustomValidity('')
  } catch (error) {
    area.setCustomValidity(`This is not JSON: ${(error as Error).message}`)
  }
}

export function Fields({ fields }: { fields: readonly FieldView[] }) {
  return fields.map((field) => (
    // biome-ignore lint/a11y/noLabelWithoutControl: Control is one
    <label key={field.name} className="field">
      <span className="clipped" title={field.name}>
        {field.name}
      </span>
      <Control field={field} />
    </label>
  ))
}

function Control({ field: { name, type, form, optional, choices, blank, perMs } }: { field: FieldView }) {
  const placeholder = perMs === undefined ? `${type}${optional ? ', optional' : ''}` : 'the clock’s time'
  const shared = { name: `field ${name}`, 'aria-label': name }
  const listed = form === 'boolean' ? ['false', 'true'] : choices
  if (listed)
    return (
      <select {...shared}>
        <Options of={optional ? ['', ...listed] : listed} />
      </select>
    )
  if (form === 'json') {
    const start = optional ? '' : (blank ?? '')
    const rows = Math.min(start.split('\n').length, 5)
    return (
      <textarea
        {...shared}
        {...{ placeholder, rows }}
        spellCheck={false}
        defaultValue={start}
        onChange={({ target }) => checkJson(target)}
      />
    )
  }
  const numeric = form === 'number' && {
    pattern: NUMBER,
    title: 'A number',
    required: !optional && perMs === undefined,
  }
  return <input {...shared} {...numeric} placeholder={placeholder} autoComplete="off" spellCheck={false} />
}
