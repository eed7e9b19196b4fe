// Why a file cannot be saved, and what can be done about that.
import { useAction } from '../hooks.ts'
import { ask } from '../request.ts'
import { useStudio } from '../studio.ts'
import { FailureNotice, Notice } from '../ui/notices.tsx'

export function ReadOnlyNotice({ why }: { why: string | undefined }) {
  const { format, file, model, openPolicy } = useStudio()
  const converting = useAction()
  if (format !== 'apex') return why && <Notice icon="lock">This file is read-only here, since {why}.</Notice>
  const convert = () => converting.run(async () => openPolicy(await ask('convert', { file: model?.file ?? file })))
  const button = (
    <button type="button" disabled={converting.isBusy} onClick={convert}>
      Convert to YAML
    </button>
  )
  return (
    <>
      <Notice icon="lock" actions={button}>
        An APEX model is read-only. To edit it, convert a copy: it decides the same.
      </Notice>
      <FailureNotice {...converting} />
    </>
  )
}

const CHOICES = { both: 'Show both', theirs: 'Take the file’s', mine: 'Keep mine' } as const

export function ConflictNotice({ file, onSettled }: { file: string; onSettled(): void }) {
  const { buffers } = useStudio()
  if (!buffers.get(file)?.rival) return null
  const buttons = Object.entries(CHOICES).map(([keep, label]) => (
    <button
      key={keep}
      type="button"
      onClick={() => {
        buffers.settle(file, keep as keyof typeof CHOICES)
        onSettled()
      }}
    >
      {label}
    </button>
  ))
  return (
    <Notice tone="warning">
      {file} was changed elsewhere, in lines that you have edited too. Nothing is saved until you choose.
      <div className="row">{buttons}</div>
    </Notice>
  )
}
