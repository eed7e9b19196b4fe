// Where events are sent from.
import { useState } from 'react'
import type { Part, TrialStep } from '../../api.ts'
import { Dialog, Labelled, Options } from '../ui/dialog.tsx'
import { FileButton } from '../ui/drop.tsx'
import { Icon, IconButton } from '../ui/icon.tsx'
import { eventIn, Fields } from './fields.tsx'

interface Props {
  readonly events: readonly Part[]
  readonly event: Part
  setEvent(name: string): void
  readonly now: number
  onSend(step: TrialStep): void
  onFile(file: File): void
  addText(text: string): Promise<void>
}

/** A form with more fields is put away once events are pasted, since it would leave them little room. */
const SHORT_FORM = 4

export function Composer({ events, event: { name, fields = [] }, setEvent, now, onSend, onFile, addText }: Props) {
  const [isPasting, setPasting] = useState(false)
  const [isFolded, setFolded] = useState(false)
  return (
    <>
      <form
        className="composer"
        aria-label="Send an event"
        onSubmit={(submit) => {
          submit.preventDefault()
          const key = String(new FormData(submit.currentTarget).get('key')) || undefined
          onSend({ event: name, fields: eventIn(submit.currentTarget, fields, now), key })
        }}
      >
        <div className="row">
          <select aria-label="Event" value={name} onChange={({ target }) => setEvent(target.value)}>
            <Options of={events.map((one) => one.name)} />
          </select>
          <button type="button" onClick={() => setPasting(true)}>
            Paste…
          </button>
          <FileButton onFile={onFile}>File…</FileButton>
          <IconButton
            icon={isFolded ? 'down' : 'up'}
            label={isFolded ? 'Show the form' : 'Hide the form'}
            onClick={() => setFolded(!isFolded)}
          />
        </div>
        <div key={name} className="fields" hidden={isFolded}>
          <Fields fields={fields} />
        </div>
        <div className="field" hidden={isFolded}>
          <span className="faint">record key</span>
          <div className="row">
            <input name="key" aria-label="Record key" placeholder="optional" autoComplete="off" />
            <button type="submit" className="primary">
              <Icon name="play" /> Send
            </button>
          </div>
        </div>
      </form>
      {isPasting && (
        <Dialog
          title="Paste events"
          verb="Send"
          onSubmit={(value) => addText(value('text')).then(() => setFolded(fields.length > SHORT_FORM))}
          onClose={() => setPasting(false)}
        >
          <Labelled label="Events" note="JSON lines, or a list">
            <textarea name="text" required rows={9} spellCheck={false} />
          </Labelled>
          <p className="faint">One that does not say what it is is taken for {name}.</p>
        </Dialog>
      )}
    </>
  )
}
