import { mainProcess } from '../intercept/switch.js';
import { onLaterTurn } from '../node-fs/timing.js';

// A test may end while work of several steps, such as an atomic write, is between two of them. Its next call would
// find no double and reach the real file. So where a scope's end can wait, it waits for such work to run out.

/** Calls on the disk, and the immediates on which calls in memory complete. Timers may never run out. */
const BUSY_KINDS = new Set(['FSReqCallback', 'FSReqPromise', 'CloseReq', 'Immediate']);
const PATIENCE_SECONDS = 0.5;

// Taken at load, since fake clocks replace it.
const uptime = mainProcess.uptime.bind(mainProcess);

/** The immediates that are this module's own. */
let polls = 0;
/** How much was still busy when patience last ran out. Endless work is waited for once, and not after every test. */
let endless = 0;

/** Resolves once no `fs` call is in flight, or after half a second. */
export function whenQuiet(): Promise<void> {
  const deadline = uptime() + PATIENCE_SECONDS;
  return new Promise((resolve) => {
    const pollLater = (): void => {
      polls++;
      onLaterTurn(poll);
    };
    const poll = (): void => {
      const busy = mainProcess.getActiveResourcesInfo().filter((kind) => BUSY_KINDS.has(kind)).length - --polls;
      if (busy > endless && uptime() < deadline) pollLater();
      else {
        endless = busy;
        resolve();
      }
    };
    pollLater();
  });
}
