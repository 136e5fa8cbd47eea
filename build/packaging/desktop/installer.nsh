; Lets devices reach the app and the command through Windows Firewall. A network with no router, as a new one is,
; counts as public, so the rules cover every profile. Nameplate listens only where it is told to.
!macro allowProgram PROGRAM
  nsExec::ExecToLog '"$SYSDIR\netsh.exe" advfirewall firewall add rule name="Nameplate" dir=in action=allow program="${PROGRAM}" protocol=UDP localport=53,67,68,547'
  Pop $0
  nsExec::ExecToLog '"$SYSDIR\netsh.exe" advfirewall firewall add rule name="Nameplate" dir=in action=allow program="${PROGRAM}" protocol=TCP localport=53'
  Pop $0
!macroend

!macro removeRules
  nsExec::ExecToLog '"$SYSDIR\netsh.exe" advfirewall firewall delete rule name="Nameplate"'
  Pop $0
!macroend

!macro customInstall
  !insertmacro removeRules
  !insertmacro allowProgram "$INSTDIR\${APP_EXECUTABLE_FILENAME}"
  !insertmacro allowProgram "$INSTDIR\resources\server\bin\node.exe"
!macroend

!macro customUnInstall
  !insertmacro removeRules
!macroend
