import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import {
  at,
  attempt,
  compare,
  compareCalls,
  directory,
  eachOf,
  forEachUser,
  ONE_FILE,
  withEach,
} from './harness/index.js';

const { mkstemp, mkstempSync, promises } = fs as any;

/** Each form, and then the use of what it opened. A descriptor's number is not compared. */
const FORMS = {
  sync: (...args) => useDescriptor(mkstempSync(...args)),
  callback: async (...args) => useDescriptor(await promisify(mkstemp)(...args)),
  promise: async (...args) => useHandle(await promises.mkstemp(...args)),
};

function useDescriptor(made) {
  const { fd } = made;
  const back = Buffer.alloc(4);
  const uses = [fs.writeSync(fd, 'text'), fs.readSync(fd, back, 0, 4, 0), fs.fstatSync(fd), fs.closeSync(fd)];
  return [Object.assign(made, { fd: typeof fd }), uses, back, fs.readFileSync(made.path, 'utf8')];
}

async function useHandle(made) {
  const { handle } = made;
  const uses = [await handle.write('text'), await handle.read(Buffer.alloc(4), 0, 4, 0), await handle.close()];
  return [Object.assign(made, { handle: handle.constructor.name }), uses, fs.readFileSync(made.path, 'utf8')];
}

if (mkstemp) {
  describe('conformance: mkstemp', () => {
    for (const [form, make] of Object.entries(FORMS)) {
      compare({
        [`makes a private file that is open both ways, ${form}`]: () => make(at('tmp-')),
        [`through a link and dots, ${form}`]: () => make(at('dirlink/sub/../tmp-')),
        [`stays relative, ${form}`]: () => (process.chdir(at('dir')), make('tmp-')),
        [`under a umask, ${form}`]: () => (process.umask(0o277), make(at('tmp-'))),
        [`of a URL, ${form}`]: () => make(pathToFileURL(at('tmp-'))),
        [`of a Buffer, whatever the encoding, ${form}`]: () => make(Buffer.from(at('tmp-')), 'utf8'),
        [`of other bytes, ${form}`]: () => make(new TextEncoder().encode(at('tmp-'))),
        [`as a Buffer, ${form}`]: () => make(at('tmp-'), 'buffer'),
        [`with an encoding, ${form}`]: () => make(at('tmp-'), { encoding: 'latin1' }),
        [`with null for options, ${form}`]: () => make(at('tmp-'), null),
      });
    }
    const setting = { tree: ONE_FILE };
    compareCalls('mkstemp', eachOf(['~/absent/tmp-', '~/file/tmp-', `~/${'n'.repeat(250)}tmp-`, '~/\0', 42]), setting);
    compareCalls('mkstemp', withEach(['~/tmp-'], ['bogus', 42, { encoding: 'bogus' }]), setting);
    compare({ 'needs a callback': () => attempt(() => mkstemp(at('tmp-'))) }, setting);
    forEachUser((user) => {
      const tree = { sealed: directory({}, { mode: 0o555 }) };
      compare({ 'in a sealed directory': () => FORMS.sync(at('sealed/tmp-')) }, { ...user, tree });
    });
  });
}
