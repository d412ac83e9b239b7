import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client } from 'ldapts';
import { reservePort } from './ports.ts';
import { eventually } from './server.ts';

export const NO_SLAPD = !existsSync('/usr/sbin/slapd') && "Debian's slapd is not installed";
export const BASE = 'dc=example,dc=com';
export const ROOT = { dn: `cn=root,${BASE}`, password: 'root-secret-9' };

/** OpenLDAP on free ports of the loopback. Each person's password is their name and `-pw`. Only those who bind may read. */
export async function startSlapd(people: string[], groups: Record<string, string[]>, { cert, key }) {
  const folder = mkdtempSync(join(tmpdir(), 'tocsin-slapd-'));
  const write = (name, text) => {
    writeFileSync(join(folder, name), text);
    return join(folder, name);
  };
  const configuration = write(
    'slapd.conf',
    [
      ...['core', 'cosine', 'inetorgperson'].map((name) => `include /etc/ldap/schema/${name}.schema`),
      'modulepath /usr/lib/ldap\nmoduleload back_mdb\nallow bind_anon_dn',
      `TLSCertificateFile ${write('cert.pem', cert)}\nTLSCertificateKeyFile ${write('key.pem', key)}`,
      `database mdb\nsuffix "${BASE}"\ndirectory ${folder}\nrootdn "${ROOT.dn}"\nrootpw ${ROOT.password}`,
      'access to * by users read by anonymous auth\n',
    ].join('\n'),
  );
  const dnOf = (uid) => `uid=${uid.replace(',', '\\,')},ou=people,${BASE}`;
  const entries = [
    `dn: ${BASE}\nobjectClass: dcObject\nobjectClass: organization\no: Example`,
    ...['people', 'groups'].map((unit) => `dn: ou=${unit},${BASE}\nobjectClass: organizationalUnit`),
    ...people.map(
      (uid) =>
        `dn: ${dnOf(uid)}\nobjectClass: inetOrgPerson\ncn: Dr ${uid}\nsn: ${uid}\nmail: staff@example.com\nuserPassword: ${uid}-pw`,
    ),
    ...Object.entries(groups).map(
      ([name, members]) =>
        `dn: cn=${name},ou=groups,${BASE}\nobjectClass: groupOfNames\n${members.map((uid) => `member: ${dnOf(uid)}`).join('\n')}`,
    ),
  ];
  execFileSync('/usr/sbin/slapadd', ['-q', '-f', configuration], { input: `${entries.join('\n\n')}\n` });
  const [url, secureUrl] = [`ldap://127.0.0.1:${await reservePort()}`, `ldaps://127.0.0.1:${await reservePort()}`];
  const child = spawn('/usr/sbin/slapd', ['-d', '0', '-f', configuration, '-h', `${url} ${secureUrl}`], {
    stdio: 'ignore',
  });
  const exited = once(child, 'exit');
  const client = new Client({ url });
  await eventually(() => client.bind(ROOT.dn, ROOT.password).then(() => true));
  return {
    url,
    secureUrl,
    removeGroup: (name) => client.del(`cn=${name},ou=groups,${BASE}`),
    async stop() {
      await client.unbind();
      child.kill();
      await exited;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
