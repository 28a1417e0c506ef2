import * as api from 'file-doubles';
import { describeExamples } from 'file-doubles/doctest';
import fs from 'node:fs';
import path from 'node:path';

const fromRoot = (name) => path.join(__dirname, '..', name);

describeExamples([fromRoot('README.md'), fromRoot('docs')]);

describe('doc comments', function () {
  const scope = api.createScope();
  afterEach(scope.close);

  describeExamples(fromRoot('lib'), { globals: { ...api, fs, scope }, fakeFilesystem: true });
});
