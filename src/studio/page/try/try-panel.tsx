import { useMemo, useState } from 'react'
import type { Answer, TrialStep } from '../../api.ts'
import { marksOfDecisions } from '../graph/marks.ts'
import { useAction, useAnswer } from '../hooks.ts'
import { ask, base64Of, Failure } from '../request.ts'
import { useMarks, useStudio } from '../studio.ts'
import { Dialog, Labelled } from '../ui/dialog.tsx'
import { DropArea } from '../ui/drop.tsx'
import { Empty, FailureNotice } from '../ui/notices.tsx'
import { RunFailure } from '../ui/run-failure.tsx'
import { Tabs } from '../ui/tabs.tsx'
import { Clock } from './clock.tsx'
import { Composer } from './composer.tsx'
import { Holdings } from './holdings.tsx'
import { Steps } from './steps.tsx'
import { Tests } from './tests.tsx'

const VIEWS = [
  { id: 'steps', label: 'Events' },
  { id: 'context', label: 'Context' },
  { id: 'tests', label: 'Tests' },
] as const

const MAX_FILE_BYTES = 2 ** 23
const thisMinute = (): number => Date.now() - (Date.now() % 60_000)

export function TryPanel() {
  const { model, file, revision, tab } = useStudio()
  const [view, setView] = useState<(typeof VIEWS)[number]['id']>('steps')
  const [clock] = useState(thisMinute)
  const [steps, setSteps] = useState<readonly TrialStep[]>([])
  const [chosen, choose] = useState<number>()
  const [chosenEvent, setEvent] = useState<string>()
  const [isSaving, setSaving] = useState(false)
  const adding = useAction()
  const ran = useAnswer(() => (tab === 'try' ? ask('run', { file, clock, steps }) : undefined), [steps, revision, tab])
  const results = ran.value?.steps
  const marks = useMemo(
    () => model && marksOfDecisions(model, results?.[chosen ?? -1]?.decisions ?? []),
    [model, results, chosen],
  )
  useMarks(marks, tab === 'try' && view !== 'tests')

  const events = model?.parts.filter(({ starts }) => starts) ?? []
  const event = events.find(({ name }) => name === chosenEvent) ?? events[0]
  if (!model || !event)
    return (
      <Empty icon="play" title="There is nothing to run yet">
        <p>Events can be sent once the policy has loaded, and an event starts one of its states.</p>
      </Empty>
    )

  function replace(next: readonly TrialStep[], shown = next.length - 1): void {
    setSteps(next)
    choose(shown)
  }
  async function addEvents(events: Blob): Promise<void> {
    if (events.size > MAX_FILE_BYTES) throw new Failure('that is over 8 MiB of events', 'for so many, use "pdpa eval"')
    replace([
      ...steps,
      ...(await ask('readEvents', { file, base64: await base64Of(events), event: event?.name ?? '' })),
    ])
  }
  function answer(index: number, nth: number, given: Answer): void {
    const step = steps[index] as TrialStep
    // The calls that follow may be others after this answer.
    const earlier = Array.from({ length: nth }, (_, call) => step.answers?.[call] ?? null)
    replace(steps.with(index, { ...step, answers: [...earlier, given] }), index)
  }
  async function save(name: string): Promise<void> {
    await ask('saveTrial', { file, clock, steps, name })
    setView('tests')
  }

  return (
    <DropArea invitation="Drop to send its events" onFile={(dropped) => adding.run(() => addEvents(dropped))}>
      <div className="strip files">
        <Tabs<typeof view> label="Try" look="lines" tabs={VIEWS} chosen={view} onChoose={setView} />
      </div>
      <RunFailure failure={ran.failure} />
      <FailureNotice {...adding} />
      {view === 'tests' && <Tests />}
      <div className="column" hidden={view === 'tests'}>
        <Composer
          {...{ events, event, setEvent }}
          addText={(text) => addEvents(new Blob([text]))}
          now={ran.value?.now ?? clock}
          onSend={(step) => replace([...steps, step])}
          onFile={(chosen) => adding.run(() => addEvents(chosen))}
        />
        <Clock
          now={ran.value?.now ?? clock}
          nextTimer={ran.value?.nextTimer}
          onWait={(after) => replace([...steps, { after }])}
        />
        {view === 'context' ? (
          <Holdings result={ran.value} />
        ) : (
          <Steps {...{ steps, results, chosen, choose }} onAnswer={answer} />
        )}
        {steps.length > 0 && (
          <footer className="strip">
            <div className="row">
              <button type="button" className="quiet" onClick={() => replace(steps.slice(0, -1))}>
                Undo
              </button>
              <button type="button" className="quiet" onClick={() => replace([])}>
                Start over
              </button>
            </div>
            <button type="button" onClick={() => setSaving(true)}>
              Save as a test
            </button>
          </footer>
        )}
      </div>
      {isSaving && (
        <Dialog
          title="Save as a test case"
          verb="Save"
          onSubmit={(value) => save(value('name'))}
          onClose={() => setSaving(false)}
        >
          <Labelled label="What does it show?">
            <input name="name" required autoComplete="off" placeholder="the third alarm restarts the device" />
          </Labelled>
          <p className="faint">The case takes these steps, and expects what happened here.</p>
        </Dialog>
      )}
    </DropArea>
  )
}
