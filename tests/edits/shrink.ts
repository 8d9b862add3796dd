import { edited } from "./edit-job.ts";
import { checkJob, stepsOf, Unfit } from "./job.ts";

const without = (items, at) => items.toSpliced(at, 1);

function* smallerJobs(job) {
  for (const at of job.inserts.keys()) yield { ...job, inserts: without(job.inserts, at) };
  for (const [at, step] of stepsOf(job).entries()) {
    const changed = (change) => {
      const copy = structuredClone(job);
      change(stepsOf(copy)[at]);
      return copy;
    };
    for (const input of step.inputs)
      yield changed((it) => {
        for (const key of Object.keys(it)) delete it[key];
        Object.assign(it, structuredClone(input));
      });
    if (step.inputs.length > 2) yield changed(({ inputs }) => inputs.pop());
    const plain = { where: [], set: {}, view: false, priced: false };
    for (const [part, value] of Object.entries(plain))
      if (step[part] && JSON.stringify(step[part]) !== JSON.stringify(value))
        yield changed((it) => Object.assign(it, { [part]: value }));
  }
  if (Object.keys(job.settings).length > 0) yield { ...job, settings: {} };
}

function* smallerTrials(trial) {
  const { job, edits, events } = trial;
  for (const at of edits.keys()) yield { ...trial, edits: without(edits, at) };
  for (const smaller of smallerJobs(job)) yield { ...trial, job: smaller };
  for (let size = events.length >> 1; size > 0; size >>= 1)
    for (let start = 0; start < events.length; start += size) {
      const rest = events.filter(({ kind }, at) => kind === "cut" || at < start || at >= start + size);
      if (rest.length < events.length) yield { ...trial, events: rest };
    }
}

function fits({ job, edits }) {
  try {
    checkJob(job);
    return Boolean(edited(job, edits));
  } catch (error) {
    if (error instanceof Unfit) return false;
    throw error;
  }
}

/** The smallest trial that `fails` for, of those that are reached in `attempts` tries. */
export async function shrink(trial, fails, attempts = 60) {
  let left = attempts;
  for (const smaller of smallerTrials(trial)) {
    if (!fits(smaller)) continue;
    if (left-- === 0) break;
    if (await fails(smaller)) return shrink(smaller, fails, left);
  }
  return trial;
}
