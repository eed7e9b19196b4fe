import { type ReactNode, useEffect, useId, useRef } from 'react'
import { useAction } from '../hooks.ts'
import { FailureNotice } from './notices.tsx'

interface Props {
  readonly title: string
  /** The word on its button. */
  readonly verb: string
  /** It closes unless this fails. */
  onSubmit(value: (name: string) => string): Promise<unknown>
  onClose(): void
  readonly children: ReactNode
}

export function Dialog({ title, verb, onSubmit, onClose, children }: Props) {
  const [dialog, heading] = [useRef<HTMLDialogElement>(null), useId()]
  const { run, isBusy, failure } = useAction()
  useEffect(() => dialog.current?.showModal(), [])
  const close = (): void => dialog.current?.close()
  return (
    <dialog ref={dialog} aria-labelledby={heading} onClose={onClose}>
      <form
        onSubmit={async (event) => {
          event.preventDefault()
          const values = new FormData(event.currentTarget)
          if (!isBusy && (await run(() => onSubmit((name) => String(values.get(name) ?? '').trim())))) close()
        }}
      >
        <h2 id={heading}>{title}</h2>
        {children}
        <FailureNotice failure={failure} />
        <footer className="row">
          <button type="button" onClick={close}>
            Cancel
          </button>
          <button type="submit" className="primary">
            {verb}
          </button>
        </footer>
      </form>
    </dialog>
  )
}

export function Labelled({ label, note, children }: { label: string; note?: string; children: ReactNode }) {
  return (
    // biome-ignore lint/a11y/noLabelWithoutControl: the control is its child
    <label className="labelled">
      <span>
        {label} {note && <small>{note}</small>}
      </span>
      {children}
    </label>
  )
}

export const Options = ({ of }: { of: Iterable<string> }) =>
  Array.from(new Set(of), (name) => <option key={name}>{name}</option>)
