import { UserError } from '../../base/errors.ts';
import { SHELL_COMMANDS } from '../../command/subjects.ts';

// Each script only passes the words to `nameplate __complete`, so it never falls behind the program.

/** Bash splits words at "=" and ":", so the line is split again, and what it has split off is left out of each reply. */
const BASH = `_nameplate() {
  local line=\${COMP_LINE:0:COMP_POINT} words candidate
  read -ra words <<<"$line"
  [[ $line == *[[:space:]] ]] && words+=('')
  local typed=\${line##*[[:space:]]}
  local before=\${typed%"$2"}
  COMPREPLY=()
  while IFS=$'\\t' read -r candidate _; do
    COMPREPLY+=("\${candidate#"$before"}")
    [[ $candidate == *= ]] && compopt -o nospace 2>/dev/null
  done < <(command nameplate -- __complete "\${words[@]:1}" 2>/dev/null)
}
complete -o default -F _nameplate nameplate`;

const ZSH = `#compdef nameplate
_nameplate() {
  local candidate help
  local -a whole open
  command nameplate -- __complete "\${(@Q)words[2,CURRENT-1]}" "$PREFIX" 2>/dev/null |
    while IFS=$'\\t' read -r candidate help; do
      local entry=\${candidate//:/\\\\:}\${help:+:$help}
      if [[ $candidate == *= ]]; then open+=("$entry"); else whole+=("$entry"); fi
    done
  if (( $#whole + $#open == 0 )); then
    compset -P '*='
    _files
  else
    _describe nameplate whole -- open -S ''
  fi
}
if [[ $funcstack[1] == _nameplate ]]; then _nameplate; else compdef _nameplate nameplate; fi`;

const FISH = `function __nameplate_complete
    set -l words (commandline -opc)
    set -l typed (commandline -ct)
    set -e words[1]
    set -l candidates (command nameplate -- __complete $words "$typed" 2>/dev/null)
    if set -q candidates[1]
        printf '%s\\n' $candidates
    else
        __fish_complete_path "$typed"
    end
end
complete -c nameplate -f -a '(__nameplate_complete)'`;

const SCRIPTS = new Map(Object.entries({ bash: BASH, zsh: ZSH, fish: FISH }));

export function completionScript(args: string[]): string {
  const script = args.length === 1 && SCRIPTS.get(args[0]);
  if (!script) throw new UserError(`Usage: nameplate ${SHELL_COMMANDS.completion.usage}`);
  return script;
}
