import { expect } from 'chai';
import { FileDouble, scopeOf } from 'file-doubles';
import fs from 'node:fs';

describe('a directory that a double implies', function () {
  it('belongs to the user of the scope, who can remove the double from it', function () {
    scopeOf(this).setUser({ uid: 1234, gid: 5678 });
    const file = new FileDouble('/no-such-folder/deeper/a.txt').register(this);
    new FileDouble('/no-such-folder/deeper/b.txt').register(this);

    expect(fs.statSync('/no-such-folder/deeper')).to.include({ uid: 1234, gid: 5678 });
    fs.unlinkSync(file.path);
    expect(file.exists).to.equal(false);
  });
});
