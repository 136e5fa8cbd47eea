import { parser as saxParser } from 'sax';
import {
  type Place,
  type SourceText,
  errorAt,
  IMPORT_LIMITS,
  TOO_MANY_TOKENS,
  type LeaveOut,
  showKeyword,
} from './source.ts';

const MOST_CHARACTERS = 32 * 2 ** 20;

/** An element that knows where it stands, and which of its children have been asked for. Names are in lower case. */
export class XmlNode {
  readonly place: Place;
  readonly name: string;
  readonly children: XmlNode[] = [];
  readonly attributes: Record<string, string>;
  content = '';
  #isRead = false;

  constructor(place: Place, name: string, attributes: Record<string, string> = {}) {
    this.place = place;
    this.name = name;
    this.attributes = attributes;
  }

  /** The elements at a path such as `scopes/scope`. */
  all(path: string): XmlNode[] {
    const [first, ...rest] = path.split('/');
    const found = this.children.filter(({ name }) => name === first);
    for (const child of found) child.#isRead = true;
    return rest.length === 0 ? found : found.flatMap((child) => child.all(rest.join('/')));
  }

  get(path: string): XmlNode | undefined {
    return this.all(path).at(0);
  }

  /** Those that are not empty. */
  texts(path: string): string[] {
    return this.all(path)
      .map(({ content }) => content.trim())
      .filter(Boolean);
  }

  text(path: string): string | undefined {
    return this.texts(path).at(0);
  }

  /** The children that nobody has asked for. */
  unread(): XmlNode[] {
    return this.children.filter((child) => !child.#isRead);
  }

  get isEmpty(): boolean {
    return this.content.trim() === '' && this.children.every((child) => child.isEmpty);
  }
}

/** The name of the root element, in lower case. */
export function rootNameOf(text: string): string | undefined {
  return /^\s*<([\w-]+)/
    .exec(text.slice(0, 10_000).replace(/<\?[^>]*>|<!--[^]*?-->|<!DOCTYPE[^>[]*(\[[^\]]*\])?\s*>/g, ''))?.[1]
    .toLowerCase();
}

/** Only XML's own five entities are known, and a document that declares others is refused. Errors quote no text. */
export function parseXml({ path: file, text }: SourceText): XmlNode {
  if (text.length > MOST_CHARACTERS)
    throw errorAt({ file }, `An XML file may have at most ${MOST_CHARACTERS / 2 ** 20} MB`);
  const parser = saxParser(true, { strictEntities: true });
  const here = (): Place => ({ file, line: parser.line + 1 });
  const open = [new XmlNode({ file }, '')];
  const [document] = open;
  let elements = 0;
  parser.onerror = (error) => {
    throw errorAt(here(), `This is not well-formed XML (${error.message.split(/[\n:]/)[0]})`);
  };
  parser.ondoctype = parser.onsgmldeclaration = () => {
    throw errorAt(here(), 'A DOCTYPE is not read, since its entities could name other files; remove it');
  };
  parser.onopentag = ({ name, attributes }) => {
    if (open.length > IMPORT_LIMITS.nesting)
      throw errorAt(here(), `Elements are nested more than ${IMPORT_LIMITS.nesting} deep`);
    if (++elements > IMPORT_LIMITS.tokens) throw errorAt(here(), TOO_MANY_TOKENS);
    const node = new XmlNode(here(), name.toLowerCase(), attributes);
    open.at(-1)!.children.push(node);
    open.push(node);
  };
  parser.onclosetag = () => void open.pop();
  parser.ontext = parser.oncdata = (content) => void (open.at(-1)!.content += content);
  parser.write(text).close();
  if (document.children.length === 0) throw errorAt({ file }, 'It has no XML element');
  return document.children[0];
}

/** Lists the children that have content and that nobody has read, but for those whose names are `harmless`. */
export function listUnread(nodes: XmlNode[], harmless: RegExp, leaveOut: LeaveOut): void {
  for (const { name, place } of nodes
    .flatMap((node) => node.unread())
    .filter((each) => !each.isEmpty && !harmless.test(each.name)))
    leaveOut(
      place,
      showKeyword(name),
      name.startsWith('failover')
        ? 'Nameplate has no failover; stop both peers before it serves'
        : 'Nameplate has no such setting',
    );
}
