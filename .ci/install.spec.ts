// Real installs, which need the registry. spec/package tries the packed package without it.
import { pathToFileURL } from 'node:url';
import { itServesANewcomer } from '../spec/package/newcomer.js';
import { PACK_TIMEOUT, packedTarball, Project, sourceProject } from '../spec/support/packed-project.js';

function gitUrl() {
  const repository = sourceProject();
  const identity = ['-c', 'user.name=ci', '-c', 'user.email=ci@example.invalid', '-c', 'commit.gpgsign=false'];
  repository.check('git', 'init');
  repository.check('git', 'add', '.');
  repository.check('git', ...identity, 'commit', '--message', 'Sources');
  return `git+${pathToFileURL(repository.path)}`;
}

for (const [origin, locate] of Object.entries({ 'npm pack': packedTarball, 'a local git URL': gitUrl })) {
  describe(`an empty project that installs from ${origin}`, function () {
    this.timeout(2 * PACK_TIMEOUT);
    const project = new Project();

    before(function () {
      project.check('npm', 'install', '--save-dev', '--no-audit', locate(), 'mocha', 'chai');
    });

    itServesANewcomer(() => project);
  });
}
