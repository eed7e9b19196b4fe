import type { ArtifactKey } from '../../java/apex/artifact-key.ts'
import type { FinalizerExecutor, SelectionExecutor } from '../../java/apex/executors.ts'
import { taskOfState } from '../../java/apex/subjects.ts'
import { FINISH, PlainExecutor } from './executor.ts'
import { type Fields, plainFields, storeFields } from './fields.ts'

export class PlainSelection extends PlainExecutor<SelectionExecutor> {
  readonly inFields: Readonly<Fields>
  readonly #selectedTask: ArtifactKey

  constructor(inner: SelectionExecutor) {
    super(inner)
    this.inFields = Object.freeze(plainFields(inner.inFields))
    this.#selectedTask = inner.selectedTask
  }

  get selectedTask(): ArtifactKey {
    return this.#selectedTask
  }

  override [FINISH](result: unknown): void {
    super[FINISH](result)
    if (typeof result === 'string') taskOfState(this.subject, result).copyTo(this.selectedTask)
  }
}

export class PlainFinalizer extends PlainExecutor<FinalizerExecutor> {
  readonly #fields: Fields
  readonly #inner: FinalizerExecutor
  selectedStateOutputName: unknown = null

  constructor(inner: FinalizerExecutor) {
    super(inner)
    this.#inner = inner
    this.#fields = plainFields(inner.fields)
  }

  get fields(): Fields {
    return this.#fields
  }

  get stateOutputNames(): string[] {
    return this.#inner.stateOutputNames.toArray()
  }

  setSelectedStateOutputName(name: unknown): void {
    this.selectedStateOutputName = name
  }

  override [FINISH](result: unknown): void {
    super[FINISH](result)
    storeFields(this.#fields, this.#inner.fields)
    this.#inner.selectedStateOutputName = typeof result === 'string' ? result : this.selectedStateOutputName
  }
}
