// Takes the functions of fs before the library loads, calls each on a doubled path, and prints what came of it.
const fs = require('node:fs');
const { promisify } = require('node:util');

const early = { ...fs, promises: { ...fs.promises } };
const nativeRealpath = fs.realpathSync.native;
const { createScope, DirectoryDouble, FileDouble } = require('file-doubles');

process.chdir(process.argv[2]);

const CALLS = {
  access: ['file.txt'],
  appendFile: ['file.txt', 'new'],
  chmod: ['file.txt', 0o600],
  chown: ['file.txt', process.getuid(), process.getgid()],
  copyFile: ['other.txt', 'file.txt'],
  cp: ['other.txt', 'file.txt'],
  link: ['other.txt', 'dir/new'],
  lstat: ['file.txt'],
  lutimes: ['file.txt', 1, 1],
  mkdir: ['dir/new/deep', { recursive: true }],
  mkdtemp: ['dir/temp-'],
  ...(fs.mkstemp && { mkstemp: ['dir/temp-'] }),
  open: ['file.txt', 'w'],
  readFile: ['file.txt', 'utf8'],
  readdir: ['dir'],
  readlink: ['dir/link'],
  realpath: ['dir/file.txt'],
  rename: ['other.txt', 'file.txt'],
  rm: ['dir', { recursive: true }],
  rmdir: ['dir/empty'],
  stat: ['file.txt'],
  statfs: ['file.txt'],
  symlink: ['other.txt', 'dir/new'],
  truncate: ['file.txt'],
  unlink: ['file.txt'],
  utimes: ['file.txt', 1, 1],
  writeFile: ['file.txt', 'new'],
};

const FORMS = {
  sync: (name) => early[`${name}Sync`],
  callback: (name) => promisify(early[name]),
  promise: (name) => early.promises[name],
};

async function main() {
  const scope = createScope();
  const outcomes = {};
  let message;

  /** `served` means that Node's function did its work through others, which do reach the double. */
  async function attempt(title, call) {
    const doubles = [new FileDouble('file.txt'), new DirectoryDouble('dir', { 'file.txt': '', empty: {} })];
    for (const double of doubles) double.register(scope);
    try {
      await call();
      outcomes[title] = doubles.some((double) => double.callCount() > 0) ? 'served' : 'disk';
    } catch (error) {
      // Callback `truncate` opens the double through fs.open, and then hands its descriptor to the kernel.
      const code = title === 'callback truncate' ? 'EBADF' : 'ERR_FILE_DOUBLES_BYPASSED';
      outcomes[title] = error.code === code ? 'stopped' : error.message;
      if (title === 'sync unlink') message = error.message;
    }
    scope.close();
  }

  for (const [name, args] of Object.entries(CALLS)) {
    for (const [form, find] of Object.entries(FORMS)) {
      await attempt(`${form} ${name}`, () => find(name)(...args));
    }
  }
  await attempt('exists', () => early.existsSync('file.txt'));
  await attempt('native realpath', () => nativeRealpath('file.txt'));
  await attempt('recursive listing', () => early.readdirSync('dir', { recursive: true }));
  await attempt('bytes', () => early.writeFileSync(Buffer.from('file.txt'), Buffer.from('new')));
  await attempt('rename of the parent', () => early.renameSync(process.cwd(), `${process.cwd()}-moved`));
  await attempt('relative path from a double', () => (process.chdir('dir'), early.unlinkSync('../file.txt')));

  const allowed = [early.readFileSync('file.txt', 'utf8')];
  new FileDouble('file.txt').register(scope);
  early.writeFileSync('other.txt', 'other');
  allowed.push(await early.promises.readFile('other.txt', 'utf8'));
  allowed.push(await FORMS.callback('readFile')('other.txt', 'utf8'));
  allowed.push(scope.paused(() => early.readFileSync('file.txt', 'utf8')));
  console.log(JSON.stringify({ outcomes, message, allowed }));
}

main();
