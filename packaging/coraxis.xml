<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-coraxis">
    <comment>Coraxis study</comment>
    <icon name="coraxis"/>
    <glob pattern="*.coraxis"/>
    <magic priority="60">
      <match type="string" offset="0" value="CORAXIS\n"/>
    </magic>
  </mime-type>
</mime-info>
