import { PdpaError } from '../../errors/errors.ts'
import { type Executor, type FinalizerExecutor, SelectionExecutor, TaskExecutor } from '../../java/apex/executors.ts'
import { JavaException } from '../../java/values/java-object.ts'
import type { CompiledLogic, PlainLogic } from '../../logic/logic.ts'
import { PlainFinalizer, PlainSelection } from './choosers.ts'
import { FINISH, type PlainExecutor } from './executor.ts'
import { PlainTask } from './task.ts'

export function withPlainExecutor({ call, ...places }: PlainLogic): CompiledLogic {
  return {
    ...places,
    run(executor) {
      const plain = plainFor(executor as Executor)
      try {
        const result = call(plain)
        if (result !== false) plain[FINISH](result)
        return result !== false
      } catch (thrown) {
        if (!(thrown instanceof JavaException)) throw thrown
        // Without the name of a Java class, but still with the line.
        throw Object.assign(new PdpaError('bad-value', thrown.message), { stack: thrown.stack })
      }
    },
  }
}

function plainFor(executor: Executor): PlainExecutor {
  if (executor instanceof TaskExecutor) return new PlainTask(executor)
  return executor instanceof SelectionExecutor
    ? new PlainSelection(executor)
    : new PlainFinalizer(executor as FinalizerExecutor)
}
