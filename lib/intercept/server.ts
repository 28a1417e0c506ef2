import type { Args } from '../node-fs/call.js';
import type { Service } from '../node-fs/forms.js';
import { PASS } from '../node-fs/pass.js';
import { NODE_MAJOR, platform, type Platform } from '../node-fs/platform.js';
import { LOOKERS, refusal, SERVICES } from '../node-fs/services.js';
import { traced } from '../volume/errors.js';
import { farPaths, forgetDisk } from '../volume/recall.js';
import type { Volume } from '../volume/volume.js';
import { Guard } from './guard.js';
import { forgetIdentity } from './host.js';
import { isMachinery } from './machinery.js';
import { DoubledModules } from './modules/index.js';
import { callReal, hub, IDENTITY_FUNCTIONS, type Fn, type Server } from './switch.js';
import { bindingUtf8Streams } from './utf8-stream.js';
import { chdir, cwd, refreshWorkingDirectory } from './working-directory.js';

/** Tells which doubles the running code sees. */
export type VolumeSource = () => Volume | undefined;

const services = new Map<string, Service>([...SERVICES, ['process.cwd', cwd], ['process.chdir', chdir]]);
for (const name of IDENTITY_FUNCTIONS) services.set(`process.${name}`, () => (forgetIdentity(), PASS));

let source: VolumeSource | undefined;
/** Whether the source has one answer for all async contexts. */
let isSameForAll = false;
/** The volume that `within` has put in place of the source's. */
let pin: { readonly volume: Volume | undefined } | undefined;
let isHeld = false;
let isServing = false;
let guard: Guard | undefined;
let modules: DoubledModules | undefined;

/** The doubles that a call made now would see. */
export function currentVolume(): Volume | undefined {
  return pin ? pin.volume : source?.();
}

/** Runs synchronous work against the given doubles, or the bare disk, whichever are live. */
function within<T>(volume: Volume | undefined, work: () => T): T {
  const before = pin;
  pin = { volume };
  update();
  try {
    return work();
  } finally {
    pin = before;
    update();
  }
}

function bind(work: Fn): Fn {
  const volume = currentVolume()?.lend();
  return function (...args) {
    try {
      return within(volume, () => work.apply(this, args as unknown[]));
    } finally {
      volume?.repay();
    }
  };
}

function serve(slotIndex: number, args: Args): unknown {
  const volume = currentVolume();
  let result: unknown;
  try {
    result = servicesBySlot[slotIndex]!(volume, args);
  } catch (error) {
    throw traced(error, serve);
  }
  if (result === PASS && lookersBySlot[slotIndex] && isSameForAll && !pin) volume?.resolver.noteIfFar(args[0]);
  return result;
}

const server: Server = {
  serve,
  passes: (slotIndex, path) => lookersBySlot[slotIndex]! && !pin && farPaths.has(path),
  bind,
};

if (NODE_MAJOR >= 24) services.set('mkdir', bindingUtf8Streams(services.get('mkdir')!, bind));

const servicesBySlot = Array.from(hub.slots.keys(), (name) => services.get(name) ?? refusal(name));
const lookersBySlot = Array.from(hub.slots.keys(), (name) => LOOKERS.has(name));

/** Stays on the switch for as long as there is anything to serve. */
function update(): void {
  const isNeeded = source !== undefined || pin !== undefined || isHeld;
  if (isNeeded === isServing) return;
  isServing = isNeeded;
  hub.users += isNeeded ? 1 : -1;
  if (isNeeded) hub.servers.push(server);
  else hub.servers.splice(hub.servers.indexOf(server), 1);
  // Off the switch, a change of user goes unseen.
  forgetIdentity();
}

/** Sets where the doubles come from, or that there are none. Call it whenever the source's answers change. */
export function serveFrom(next: VolumeSource | undefined, isShared: boolean): void {
  const [isFirst, isLast] = [next && !source, source && !next];
  source = next;
  isSameForAll = isShared;
  update();
  forgetDisk();
  modules ??= new DoubledModules(currentVolume);
  modules.refresh();
  if (isFirst) {
    (guard ??= new Guard(currentVolume)).raise();
    modules.start();
  } else if (isLast) {
    guard!.lower();
    modules.stop();
  }
  refreshWorkingDirectory();
}

Object.assign(platform, {
  callReal,
  isMachinery,
  nextDescriptor: () => hub.descriptors++,
  setHeld(value) {
    isHeld = value;
    update();
  },
} satisfies Platform);
