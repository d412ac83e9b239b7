import { parse } from 'yaml';
import { parseConfiguration } from '../engine/configuration.ts';
import { messageOf, Refusal } from '../model/refusal.ts';
import { readText } from './text-file.ts';

/** The sections that a YAML or JSON file sets. They are checked as they would stand among the defaults. */
export async function readConfigurationFile(path: string): Promise<object> {
  let text = '';
  for await (const piece of readText(path)) text += piece;
  try {
    const sections = parse(text) ?? {};
    parseConfiguration(sections);
    return sections;
  } catch (error) {
    throw new Refusal('invalid', `Bad configuration in ${path}: ${messageOf(error).split(/:?\n/)[0]}.`);
  }
}
