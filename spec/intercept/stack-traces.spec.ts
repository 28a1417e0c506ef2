import { expect } from 'chai';
import { DirectoryDouble, FakeFilesystem, FileDouble } from 'file-doubles';
import fs from 'node:fs';

describe('the stack of an error', function () {
  const CALLS = {
    readFile: ['/data/none'],
    writeFile: ['/data/none/file', ''],
    rename: ['/data/none', '/data/other'],
    readdir: ['/data/none'],
    mkdir: ['/data/file/below', { recursive: true }],
    copyFile: ['/data/none', '/data/other'],
    rm: ['/data'],
  };

  beforeEach(function () {
    new DirectoryDouble('/data', { file: '' }).register(this);
  });

  for (const [name, args] of Object.entries(CALLS)) {
    it(`shows who called ${name}Sync`, function () {
      const codeUnderTest = () => fs[`${name}Sync`](...args);
      expect(codeUnderTest).to.throw().with.property('stack').that.includes('at codeUnderTest');
    });

    it(`shows who awaited ${name}`, async function () {
      const codeUnderTest = async () => void (await fs.promises[name](...args));
      expect(await codeUnderTest().catch(({ stack }) => stack)).to.include('at async codeUnderTest');
    });
  }

  it("shows who called a fake file system's helper", function () {
    const fake = new FakeFilesystem({ tree: { '/file': '' } }).register(this);
    expect(() => fake.createFile('/file'))
      .to.throw('EEXIST')
      .with.property('stack')
      .that.includes(__filename);
  });

  it('stays as it was if the error came from a hook', function () {
    const failingHook = () => fs.statSync('/data/none');
    const { path } = new FileDouble(undefined, '', { onWrite: failingHook }).register(this);
    expect(() => fs.writeFileSync(path, 'text'))
      .to.throw('ENOENT')
      .with.property('stack')
      .that.includes('failingHook');
  });
});
