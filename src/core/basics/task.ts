/** Work that yields whatever may be a promise. One body then serves both the synchronous and the asynchronous call. */
export type Task<T> = Generator<unknown, T, unknown>;

export type MaybePromise<T> = T | Promise<T>;

export function isPromise(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === "function";
}

/** Runs a task synchronously until it yields a promise. From there on, the result is a promise. */
export function runTask<T>(task: Task<T>, step = task.next()): MaybePromise<T> {
  while (!step.done && !isPromise(step.value)) step = task.next(step.value);
  if (step.done) return step.value;
  return Promise.resolve(step.value).then(
    (value) => runTask(task, task.next(value)),
    (error: unknown) => runTask(task, task.throw(error)),
  );
}

export function whenReady<T, U>(value: MaybePromise<T>, next: (value: T) => U): MaybePromise<U> {
  return isPromise(value) ? Promise.resolve(value).then(next) : next(value);
}

export type Waits = { readonly firstMs: number; readonly longestMs: number };

/** Doubles with each failure, and varies by half, so that a fleet does not come back all at once. */
export function backoffMs(failures: number, { firstMs, longestMs }: Waits): number {
  return Math.min(longestMs, firstMs * 2 ** failures) * (0.5 + Math.random() / 2);
}
