import { nameOf } from '../../command/grammar.ts';
import { builtInNames } from '../../config/config.ts';
import type { Role } from '../../config/roles.ts';
import type { Engine } from '../../engine/engine.ts';
import { meets, rolesOfCommand, rolesToChange, rolesToRead } from '../../roles/permissions.ts';

/** What the caller's roles allow, and what the site uses, so that the interface can leave out the rest. */
export interface Abilities {
  /** Only those that the caller may read. */
  classes: { name: string; mayChange: boolean; isUsed: boolean }[];
  /** By their fixed words: `lease list`, `zone addRR`. */
  commands: string[];
  isInGroup: boolean;
}

export function abilitiesOf({ config, runner, group }: Engine, roles: readonly Role[] | undefined): Abilities {
  return {
    classes: config.classes
      .filter((objectClass) => meets(roles, rolesToRead(objectClass)))
      .map((objectClass) => ({
        name: objectClass.name,
        mayChange: meets(roles, rolesToChange(objectClass)),
        isUsed: config
          .all(objectClass)
          .some(({ name, given }) => !builtInNames(objectClass).includes(name) || Object.keys(given).length > 0),
      })),
    commands: runner.grammar.commands.filter((command) => meets(roles, rolesOfCommand(command))).map(nameOf),
    isInGroup: group.isMember,
  };
}
