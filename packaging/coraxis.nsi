; Installs for the present user alone, so it needs no administrator. `build-windows` defines VERSION, FOLDER, ICON and OUTPUT.
Unicode true
Target amd64-unicode
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor /SOLID lzma
Name "Coraxis"
OutFile "${OUTPUT}"
InstallDir "$LOCALAPPDATA\Programs\Coraxis"
BrandingText "Coraxis ${VERSION}"

!define WINDOW "$INSTDIR\coraxis-window.exe"
!define CLASSES "Software\Classes"
!define STUDY "Coraxis.Study"
!define UNINSTALL "Software\Microsoft\Windows\CurrentVersion\Uninstall\Coraxis"
InstallDirRegKey HKCU "${UNINSTALL}" InstallLocation

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_DIRECTORYPAGE_TEXT_TOP "Coraxis is research software, not a medical device, and has no clinical validation."
!define MUI_FINISHPAGE_RUN "${WINDOW}"
!include MUI2.nsh
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro TellExplorerOfAssociations
    System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Section
    SetOutPath "$INSTDIR"
    File /r "${FOLDER}/*"
    WriteUninstaller "$INSTDIR\uninstall.exe"
    CreateShortcut "$SMPROGRAMS\Coraxis.lnk" "${WINDOW}"

    WriteRegStr HKCU "${CLASSES}\.coraxis" "" "${STUDY}"
    WriteRegStr HKCU "${CLASSES}\${STUDY}" "" "Coraxis study"
    WriteRegStr HKCU "${CLASSES}\${STUDY}\DefaultIcon" "" "${WINDOW},0"
    WriteRegStr HKCU "${CLASSES}\${STUDY}\shell\open\command" "" '"${WINDOW}" "%1"'
    !insertmacro TellExplorerOfAssociations

    WriteRegStr HKCU "${UNINSTALL}" DisplayName "Coraxis"
    WriteRegStr HKCU "${UNINSTALL}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${UNINSTALL}" DisplayIcon "${WINDOW}"
    WriteRegStr HKCU "${UNINSTALL}" InstallLocation "$INSTDIR"
    WriteRegStr HKCU "${UNINSTALL}" UninstallString '"$INSTDIR\uninstall.exe"'
    WriteRegDWORD HKCU "${UNINSTALL}" NoModify 1
    WriteRegDWORD HKCU "${UNINSTALL}" NoRepair 1
SectionEnd

; The folder may hold the user's own files, so only those that were installed are deleted.
Section Uninstall
    !include "${FOLDER}.deletions.nsh"
    Delete "$INSTDIR\uninstall.exe"
    RMDir "$INSTDIR\docs"
    RMDir "$INSTDIR"
    Delete "$SMPROGRAMS\Coraxis.lnk"

    ReadRegStr $0 HKCU "${CLASSES}\.coraxis" ""
    StrCmp $0 "${STUDY}" 0 +2
    DeleteRegKey HKCU "${CLASSES}\.coraxis"
    DeleteRegKey HKCU "${CLASSES}\${STUDY}"
    DeleteRegKey HKCU "${UNINSTALL}"
    !insertmacro TellExplorerOfAssociations
SectionEnd
