import type { Service } from '../node-fs/forms.js';
import { PASS } from '../node-fs/pass.js';
import { NODE_MAJOR, platform, type Platform } from '../node-fs/platform.js';
import { LOOKERS, refusal, SERVICES } from '../node-fs/services.js';
import { forgetDisk } from '../volume/resolver.js';
import type { Volume } from '../volume/volume.js';
import { Guard } from './guard.js';
import { forgetIdentity } from './host.js';
import { isMachinery, isUtf8StreamCalling } from './machinery.js';
import { DoubledModules } from './modules/index.js';
import { callReal, hub, IDENTITY_FUNCTIONS, type Fn, type Server } from './switch.js';
import { chdir, cwd, refreshWorkingDirectory } from './working-directory.js';

/** Tells which doubles the running code sees. */
export type VolumeSource = () => Volume | undefined;

const services = new Map<string, Service>([...SERVICES, ['process.cwd', cwd], ['process.chdir', chdir]]);
for (const name of IDENTITY_FUNCTIONS) services.set(`process.${name}`, () => (forgetIdentity(), PASS));

let source: VolumeSource | undefined;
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
export function within<T>(volume: Volume | undefined, work: () => T): T {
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

const server: Server = {
  serve(slotIndex, args) {
    const { service, onlyLooks } = servicesBySlot[slotIndex]!;
    const volume = currentVolume();
    return onlyLooks && volume?.resolver.isKnownToBeReal(args[0]) ? PASS : service(volume, args);
  },
  bind(work) {
    const volume = currentVolume()?.lend();
    return function (...args) {
      try {
        return within(volume, () => work.apply(this, args as unknown[]));
      } finally {
        volume?.repay();
      }
    };
  },
};

// A `Utf8Stream` opens its file from the callback of `mkdir`, but belongs to the doubles that were live before that.
if (NODE_MAJOR >= 24) {
  const mkdir = services.get('mkdir')!;
  services.set('mkdir', (volume, args) => {
    const isForStream = volume && typeof args[2] === 'function' && isUtf8StreamCalling();
    if (!isForStream) return mkdir(volume, args);
    const bound = args.with(2, server.bind(args[2] as Fn));
    return mkdir(volume, bound) === PASS ? callReal('mkdir', bound) : undefined;
  });
}

const servicesBySlot = Array.from(hub.slots.keys(), (name) => ({
  service: services.get(name) ?? refusal(name),
  onlyLooks: LOOKERS.has(name),
}));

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
export function serveFrom(next: VolumeSource | undefined): void {
  const [isFirst, isLast] = [next && !source, source && !next];
  source = next;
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
